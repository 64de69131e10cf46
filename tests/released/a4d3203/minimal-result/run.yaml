format: 1
date: 2026-12-21 16:25 UTC
dataset: folder
simulated: false
versions:
  spikerecon: 0.1.0
  python: 3.11.7
  numpy: 2.4.6
  numba: 0.68.1
  scipy: 1.17.1
  scikit-image: 0.26.0
  pandas: 3.1.2
  hydra-core: 1.3.8
  torch: 2.13.0+cpu
machine:
  processor: AMD EPYC
  system: Linux
  threads: 2
config:
  output: result
  method:
    _target_: spikerecon.methods.ssr.SSR
    max_duration: null
  methods: null
  options: {}
  threads: null
  dataset:
    _target_: spikerecon.datasets.folder.Folder
    root: data/folder
    gain: null
    join: null
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: THW
    key: null
  metrics:
  - te
  backend: own
  frames: null
  scenes: null
  gain: null
  gamma: 1.0
  pictured: 0
  shards: 1
  shard: 0
