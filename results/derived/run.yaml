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
  source: 2fdae97098673e9c2a0f29180912fd49
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 32
- name: fsr
  title: FSR
  options:
    max_duration: null
  weights: null
  source: a786115a9e9acb35536518c69f860feb
  settings:
    _target_: spikerecon.methods.fsr.FSR
    max_duration: null
- name: ssr
  title: SSR
  options:
    max_duration: null
  weights: null
  source: ee5be40ad0063d9c12da75a2449587ca
  settings:
    _target_: spikerecon.methods.ssr.SSR
    max_duration: null
- name: realtime
  title: Realtime
  options: {}
  weights: null
  source: e88b1a2cd9b0ba71cba49a9a3fd8c982
  settings:
    _target_: spikerecon.methods.realtime.Realtime
- name: lite
  title: Lite
  options:
    checkpoint: null
  weights: 18cb4691904fcc096a4b6d147689ce6713d8e6726031d84218be1f9f824108f7
  source: a222031c6ba6f2f81423a1af028cb7fa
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
  device: null
  pictured: 5
  shards: 1
  shard: 0
  scenes:
  - Class_A/car-100kmh-excerpt
left_out: []
date: 2026-12-24 22:38 UTC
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
