format: 1
simulated: false
warnings: []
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
    display: true
  weights: null
  source: a177ccd171bfa431
  settings:
    _target_: spikerecon.methods.snm.SNM
    mode: camera_moving
    display: true
- name: tfstp
  title: TFSTP
  options:
    rule: offline2023
    display: true
  weights: null
  source: '7588067179185531'
  settings:
    _target_: spikerecon.methods.tfstp.TFSTP
    rule: offline2023
    display: true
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
date: 2026-12-24 10:49 UTC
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
  spikecity:
    height: null
    width: null
    padding: null
    offset: null
    flip: null
    bit_order: null
    axes: null
    key: null
    bayer: null
    _target_: spikerecon.datasets.published.SpikeCity
    root: data/spikecity
    gain: null
    join: null
    truths: null
  demo:
    _target_: spikerecon.datasets.demo.Demo
    length: 201
    seed: 0
  backend: own
  frames: null
  pictured: 5
  store: true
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
  table:
    mark_others: true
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
dataset: pku
evaluation:
  data: null
  metrics:
    brisque: brisque
    pi: pi
    te: te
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
  - Class_A/car-100kmh-excerpt
data:
- 'PKU-Spike-High-Speed (excerpt: 1 scene)'
missing:
- 'SpikeCityPCL is missing: data/spikecity does not exist; download it from https://openi.pcl.ac.cn/BDIP/SpikeCityPCL
  and unpack it there, or give spikecity.root=DIR'
files:
- comparison.csv
- comparison.tex
- fpga.csv
- fpga_breakdown.csv
- fpga_resolution.pdf
- fpga_resolution.png
- fsr_ssr.pdf
- fsr_ssr.png
- grid.pdf
- grid.png
- report.html
- scores.csv
- segmentation.pdf
- segmentation.png
- speed_quality.pdf
- speed_quality.png
- table1.csv
- table1.tex
- table2.csv
- table2.tex
- table3.csv
- table3.tex
- times.csv
