# Time the methods, each in a process of its own, and count the networks' parameters and multiply-adds.
#
#   spikerecon timing "methods=[fsr,ssr]" dataset=folder dataset.root=recordings
#   spikerecon timing scores=outputs/first budget=4
defaults:
  - choice
  - dataset: demo
  - _self_
  - experiment: null

scene: null  # by default the first that opens
length: 800  # frames, as in the paper; a shorter scene is repeated
repeats: 99  # many, since a fast method's run is over in milliseconds
budget: 10   # seconds of timed work for each method; a slow one gets fewer frames and repeats
camera: null # a file from spikerecon calibrate; the correction is then timed too
scores: null # an eval folder; with it, speed is also plotted against quality
