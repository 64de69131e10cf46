format: 1
dataset: folder
simulated: true
date: 2026-12-24 21:39 UTC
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
  output: timing
  method: {}
  methods:
  - ssr
  options: {}
  store: false
  threads: null
  dataset:
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
    bayer: null
    _target_: spikerecon.datasets.folder.Folder
    root: data
    gain: null
    join: null
    truths: null
  scene: null
  length: 16
  repeats: 1
  budget: 10
  scores: null
files:
- timing.csv
- timing.tex
