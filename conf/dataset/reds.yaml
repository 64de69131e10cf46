defaults:
  - common/layout@_here_
  - _self_

_target_: spikerecon.datasets.published.Reds
root: data/reds
split: null  # train or test; by default test where there is one
gain: 0.6  # the rate of a white pixel
join: null  # whether 0.dat, 1.dat, ... are parts of one recording; by default, if they count from 0
truths: null  # the folder of true pictures; by default gt, or another usual name
