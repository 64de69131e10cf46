_target_: triangle.Triangle
reach: 16
