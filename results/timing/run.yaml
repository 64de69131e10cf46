format: 1
dataset: pku
simulated: false
date: 2026-12-25 02:55 UTC
versions:
  spikerecon: 0.2.0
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
  output: results/timing
  method: {}
  device: null
  methods: null
  options: {}
  store: true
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
    _target_: spikerecon.datasets.published.Pku
    root: data/pku
    gain: null
    join: null
    truths: null
  scene: null
  length: 800
  repeats: 99
  budget: 10
  camera: null
  scores: results/reds
files:
- speed_quality.pdf
- speed_quality.png
- timing.csv
- timing.tex
