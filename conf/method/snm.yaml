_target_: spikerecon.methods.snm.SNM
mode: camera_moving  # or camera_fix_1, camera_fix_2, which cut a graph for each frame and are slow
display: false  # true gives the authors' smoothed and stretched picture in place of a rate
