format: 1
dataset: reds
simulated: true
warnings:
- 'SSIR with SSIR_e80.pth: these weights break down above a rate of 0.45, and 14%
  of the pixels are brighter; for this scene choose another checkpoint or method'
methods:
- name: tfi
  title: TFI
  options:
    max_duration: null
    causal: false
  weights: null
  source: 5fdef425c381e09d
  settings:
    _target_: spikerecon.methods.tfi.TFI
    max_duration: null
    causal: false
- name: tfp32
  title: TFP-32
  options:
    window: 32
  weights: null
  source: 38b54ed6e005427a
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 32
- name: tfp64
  title: TFP-64
  options:
    window: 64
  weights: null
  source: 38b54ed6e005427a
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 64
- name: spk2img
  title: Spk2ImgNet
  options:
    checkpoint: null
    scale: null
    device: cpu
  weights: null
  source: a62221c722a89061
  settings:
    _target_: spikerecon.methods.spk2img.Spk2ImgNet
    checkpoint: null
    scale: null
    device: cpu
- name: ssml
  title: SSML
  options:
    checkpoint: null
    scale: null
    device: cpu
    form: null
    blind_spot: false
  weights: null
  source: b7c2404e4c1ded53
  settings:
    _target_: spikerecon.methods.ssml.SSML
    checkpoint: null
    scale: null
    device: cpu
    form: null
    blind_spot: false
- name: snm
  title: SNM
  options:
    mode: camera_moving
    display: false
  weights: null
  source: a177ccd171bfa431
  settings:
    _target_: spikerecon.methods.snm.SNM
    mode: camera_moving
    display: false
- name: tfstp
  title: TFSTP
  options:
    rule: offline
    display: false
  weights: null
  source: '7588067179185531'
  settings:
    _target_: spikerecon.methods.tfstp.TFSTP
    rule: offline
    display: false
- name: fsr
  title: FSR
  options:
    max_duration: null
  weights: null
  source: aab24389d649be68
  settings:
    _target_: spikerecon.methods.fsr.FSR
    max_duration: null
- name: ssr
  title: SSR
  options:
    max_duration: null
  weights: null
  source: f0d4622d2b9e7a86
  settings:
    _target_: spikerecon.methods.ssr.SSR
    max_duration: null
- name: asr
  title: ASR
  options: {}
  weights: null
  source: 547213c846843dec
  settings:
    _target_: spikerecon.methods.asr.ASR
- name: bsf
  title: BSF
  options:
    checkpoint: null
    scale: null
    device: cpu
    intervals: null
  weights: null
  source: 0cebdc3c264c4ff9
  settings:
    _target_: spikerecon.methods.bsf.BSF
    checkpoint: null
    scale: null
    device: cpu
    intervals: null
- name: lite
  title: Lite
  options:
    checkpoint: null
  weights: 18cb4691904fcc096a4b6d147689ce6713d8e6726031d84218be1f9f824108f7
  source: ddcf49be8f96fad6
  settings:
    _target_: spikerecon.methods.lite.Lite
    checkpoint: null
- name: realtime
  title: Realtime
  options: {}
  weights: null
  source: db4d5d89bf07565d
  settings:
    _target_: spikerecon.methods.realtime.Realtime
- name: ssir
  title: SSIR
  options:
    checkpoint: null
    scale: null
    device: cpu
    warm_up: 1
  weights: 8a03cf04f2496a67ef465fc74a1c6a4ea6e282382984868bb4a20da602112be9
  source: 1104387be7b489a3
  settings:
    _target_: spikerecon.methods.ssir.SSIR
    checkpoint: null
    scale: null
    device: cpu
    warm_up: 1
- name: stir
  title: STIR
  options:
    checkpoint: null
    scale: null
    device: cpu
  weights: null
  source: 75f9f0dc9c9f669a
  settings:
    _target_: spikerecon.methods.stir.STIR
    checkpoint: null
    scale: null
    device: cpu
- name: tfi_gauss
  title: TFI-Gauss
  options:
    sigma: 5.0
  weights: null
  source: b6b357cc0b53e232
  settings:
    _target_: spikerecon.methods.tfi_gauss.GaussianTFI
    sigma: 5.0
- name: wgse
  title: WGSE
  options:
    checkpoint: null
    scale: null
    device: cpu
  weights: null
  source: 76a1e4938383ef54
  settings:
    _target_: spikerecon.methods.wgse.WGSE
    checkpoint: null
    scale: null
    device: cpu
evaluation:
  data:
    _target_: spikerecon.datasets.published.Reds
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
    bayer: null
    root: data/reds
    gain: 0.6
    join: null
    truths: null
    split: null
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
  pictured: 5
  shards: 1
  shard: 0
  scenes:
  - 200_part1_key_id151
  - 203_part1_key_id151
  - 203_part2_key_id151
date: 2026-12-24 10:45 UTC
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
  output: results/reds
  method: {}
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
    _target_: spikerecon.datasets.published.Reds
    root: data/reds
    split: null
    gain: 0.6
    join: null
    truths: null
  finished: {}
  name: null
  scenes: null
  frames: null
  metrics: null
  backend: own
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  pictured: 5
  shards: 1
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
files:
- grid.pdf
- grid.png
- report.html
- scores.csv
- summary.csv
- summary.md
- summary.tex
- times.csv
