defaults:
  - common/layout@_here_
  - _self_

_target_: spikerecon.datasets.published.SzData
root: data/szdata
split: null  # train or test; by default test where there is one
gain: 1.0  # the rate of a white pixel
join: false  # whether 0.dat, 1.dat, ... are parts of one recording
truths: null  # the folder of true pictures; by default gt, or another usual name
