format: 1
dataset: folder
simulated: true
warnings:
- 'Net: its mean is 1.3 times the spikes'' rate, which it should equal; give scale=0.46'
methods:
- name: Theirs
  title: Theirs
  options:
    folder: theirs
    method: null
  weights: null
  source: 4415174ffa768e7f
  settings:
    _target_: spikerecon.runners.evaluation.finished_pictures.Pictures
    folder: theirs
    method: null
- name: Net
  title: Net
  options:
    module:
      _target_: tiny_net.TinyNet
    window: 41
    scale: null
    checkpoint: trained/tiny-local.pt
    multiple: null
    batch: 1
    device: null
    title: TinyNet
  weights: 5d49d2d2d59c9fe7aff406afda5b7770daf987c27c836bc1f203c796cf3e7c7b
  source: c321500cc5b0a741
  settings:
    _target_: spikerecon.methods.networks.torch_method.TorchMethod
    module:
      _target_: tiny_net.TinyNet
    window: 41
    scale: null
    checkpoint: trained/tiny-local.pt
    multiple: null
    batch: 1
    device: null
    title: TinyNet
- name: SSR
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
    psnr:
      _target_: spikerecon.metrics.psnr.PSNR
    te: te
  backend: own
  frames: null
  gain: null
  gamma: 1.0
  window: null
  quantise: true
  pictured: 0
  shards: 1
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
files:
- report.html
- scores.csv
- summary.csv
- summary.md
- summary.tex
- times.csv
