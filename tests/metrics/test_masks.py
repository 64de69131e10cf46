from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis.extra.numpy import arrays

from spikerecon.metrics.masks import largest_box


@given(arrays(bool, (5, 6)).filter(np.any))
def test_the_largest_box_is_the_largest_of_all(mask):
    boxes = [
        mask[slice(*rows), slice(*columns)]
        for rows in combinations(range(6), 2)
        for columns in combinations(range(7), 2)
    ]
    top, bottom, left, right = largest_box(mask)
    assert (
        mask[top:bottom, left:right].sum()
        == (bottom - top) * (right - left)
        == max(box.size for box in boxes if box.all())
    )
