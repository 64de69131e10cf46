defaults:
  - common/layout@_here_
  - _self_

_target_: spikerecon.datasets.published.SpikeCity
root: data/spikecity
gain: null  # the rate of a white pixel; by default what spikerecon simulate noted, or else 1
join: null  # whether 0.dat, 1.dat, ... are parts of one recording; by default, if they count from 0
truths: null  # the folder of true pictures; by default gt, or another usual name
