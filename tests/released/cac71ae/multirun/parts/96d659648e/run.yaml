format: 1
dataset: folder
simulated: true
warnings: []
methods:
- name: tfp32
  title: TFP-32
  options:
    window: 32
  weights: null
  source: 38b54ed6e005427a
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 32
- name: ssr
  title: SSR
  options:
    max_duration: null
  weights: null
  source: f0d4622d2b9e7a86
  settings:
    _target_: spikerecon.methods.ssr.SSR
    max_duration: null
evaluation:
  data:
    _target_: spikerecon.datasets.folder.Folder
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
    bayer: null
    root: data
    gain: null
    join: null
    truths: null
  metrics:
    psnr: psnr
    te: te
  backend: own
  frames: null
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  pictured: 0
  shards: 2
  shard: 0
  scenes:
  - ramp
  - rings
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
  output: multirun
  method: {}
  methods:
  - tfp32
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
  finished: {}
  name: null
  scenes: null
  frames: null
  metrics:
  - psnr
  - te
  backend: own
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  pictured: 0
  shards: 2
  shard: 0
  repeat: null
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
    errors: false
    spikes: true
part:
- '2026-12-24T21:39:52.342065+00:00'
- 0
files:
- scores.csv
- times.csv
