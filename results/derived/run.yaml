format: 1
dataset: pku
simulated: false
warnings: []
methods:
- name: tfp32
  title: TFP-32
  options:
    window: 32
  weights: null
  source: adfbc938b9081fe19623a362f5751ae7
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 32
- name: fsr
  title: FSR
  options:
    max_duration: null
  weights: null
  source: c56f6e1deb4ea72c7c096eaa541206e0
  settings:
    _target_: spikerecon.methods.fsr.FSR
    max_duration: null
- name: ssr
  title: SSR
  options:
    max_duration: null
  weights: null
  source: 5ef9315ccd3bafe0cab22cdb6a9f4ded
  settings:
    _target_: spikerecon.methods.ssr.SSR
    max_duration: null
- name: realtime
  title: Realtime
  options: {}
  weights: null
  source: e9ab0ccf055b14c68506ad648a83aab5
  settings:
    _target_: spikerecon.methods.realtime.Realtime
- name: lite
  title: Lite
  options:
    checkpoint: null
  weights: 0001a25cdf7b691e71769bfcc19772587bc587f0455e7a2b1de7dcdca5dcabe6
  source: c6728bff5c8673588702a5a0ff0af73c
  settings:
    _target_: spikerecon.methods.lite.Lite
    checkpoint: null
evaluation:
  data:
    _target_: spikerecon.datasets.published.Pku
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
    bayer: null
    root: data/pku
    gain: null
    join: null
    truths: null
  metrics:
    brisque: brisque
    niqe: niqe
    pi: pi
    te: te
    psnr: psnr
    ssim: ssim
  backend: own
  frames: null
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  truth: derived
  derive:
    binning: 2
    step: 3
    seed: 0
    gain: null
    split: false
  camera: null
  device: null
  pictured: 5
  shards: 1
  shard: 0
  scenes:
  - Class_A/car-100kmh-excerpt
left_out: []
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
  threads: 1
config:
  output: results/derived
  method: {}
  device: null
  methods:
  - tfp32
  - fsr
  - ssr
  - realtime
  - lite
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
  finished: {}
  trained: null
  name: null
  scenes: null
  frames: null
  metrics: null
  backend: own
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  truth: derived
  camera: null
  pictured: 5
  shards: 1
  shard: 0
  repeat: null
  derive:
    binning: 2
    step: 3
    seed: 0
    split: false
  table:
    caption: null
    label: null
    per_scene: false
    intervals: false
    columns: null
    timing: null
    mark_others: false
  figure:
    methods: null
    metrics: null
    crops: null
    headings: null
    errors: true
    spikes: true
files:
- grid.pdf
- grid.png
- report.html
- scores.csv
- summary.csv
- summary.md
- summary.tex
- times.csv
