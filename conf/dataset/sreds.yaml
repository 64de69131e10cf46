defaults:
  - common/layout@_here_
  - _self_

_target_: spikerecon.datasets.published.Sreds
root: data/sreds
split: null  # train or val; by default val where there is one
gain: 0.4  # the rate of a white pixel
join: true  # a scene's consecutive parts are one recording, with a truth for each
truths: null  # the folder of true pictures; by default gt, or another usual name
