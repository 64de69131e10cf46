defaults:
  - choice
  - dataset: demo
  - _self_
  - experiment: null

metrics: null  # a list such as [brisque,te]; by default every one that applies
backend: own   # who computes BRISQUE and NIQE: own or pyiqa
frames: null   # a list such as [50,100]; by default the middle frame
scenes: null   # a list of names or patterns; by default all
gain: null     # the rate of a white pixel; by default the data set's
gamma: 1.0
pictured: 5    # how many scenes the grid shows, or a list of them
shards: 1      # split the scenes into this many shards,
shard: 0       # and run this one
