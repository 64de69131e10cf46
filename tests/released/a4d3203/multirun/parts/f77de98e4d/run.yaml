format: 1
date: 2026-12-23 12:15 UTC
dataset: folder
simulated: true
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
  output: multirun
  method: {}
  methods:
  - tfp32
  - ssr
  options: {}
  threads: null
  dataset:
    _target_: spikerecon.datasets.folder.Folder
    root: data
    gain: null
    join: null
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
  metrics:
  - psnr
  - te
  backend: own
  frames: null
  scenes: null
  gain: null
  gamma: 1.0
  pictured: 0
  shards: 2
  shard: 1
