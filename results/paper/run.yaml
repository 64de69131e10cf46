format: 1
date: 2026-12-21 17:56 UTC
data:
- 'PKU-Spike-High-Speed (excerpt: 1 scene)'
missing:
- 'SpikeCityPCL is missing: data/spikecity does not exist; download it from https://openi.pcl.ac.cn/BDIP/SpikeCityPCL
  and unpack it in data/spikecity, or give spikecity.root=DIR'
- 'PI: unavailable: PI needs pyiqa here; pip install "spikerecon[iqa]", and if you
  are offline put https://huggingface.co/chaofengc/IQA-PyTorch-Weights/resolve/main/NRQM_model.mat
  in the folder that SPIKERECON_MODELS names'
- 'Spk2ImgNet: unavailable: spk2imgnet.pth is missing and SPIKERECON_OFFLINE is set;
  put https://github.com/chenkang455/Spike-Zoo/releases/download/v0.1.0/spk2imgnet.pth
  in ~/.cache/spikerecon/models, or in the folder that SPIKERECON_MODELS names, or
  name other weights with checkpoint='
- 'SSML: unavailable: ssml.pt is missing and SPIKERECON_OFFLINE is set; put https://github.com/chenkang455/Spike-Zoo/releases/download/v0.1.0/ssml.pt
  in ~/.cache/spikerecon/models, or in the folder that SPIKERECON_MODELS names, or
  name other weights with checkpoint='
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
  output: results/paper
  pku:
    _target_: spikerecon.datasets.published.Pku
    root: data/pku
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
  spikecity:
    _target_: spikerecon.datasets.published.SpikeCity
    root: data/spikecity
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
  demo:
    _target_: spikerecon.datasets.demo.Demo
    length: 201
    seed: 0
  backend: own
  frames: null
  pictured: 5
  threads: null
  timing:
    length: 800
    repeats: 99
    budget: 8
  metrics:
  - brisque
  - pi
  - te
  methods:
  - tfi
  - tfp32
  - tfp64
  - spk2img
  - ssml
  - snm
  - tfstp
  - fsr
  - ssr
  options:
    snm:
      display: true
    tfstp:
      rule: offline2023
      display: true
    spk2img:
      checkpoint: null
    ssml:
      checkpoint: null
