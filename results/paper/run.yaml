format: 1
runs:
  pku:
    dataset: pku
    simulated: false
    methods:
    - name: tfi
      title: TFI
      options:
        max_duration: null
        causal: false
      weights: null
      source: de64d87005a8914408672112782d41b1
      settings:
        _target_: spikerecon.methods.tfi.TFI
        max_duration: null
        causal: false
    - name: tfp32
      title: TFP-32
      options:
        window: 32
      weights: null
      source: adfbc938b9081fe19623a362f5751ae7
      settings:
        _target_: spikerecon.methods.tfp.TFP
        window: 32
    - name: tfp64
      title: TFP-64
      options:
        window: 64
      weights: null
      source: adfbc938b9081fe19623a362f5751ae7
      settings:
        _target_: spikerecon.methods.tfp.TFP
        window: 64
    - name: spk2img
      title: Spk2ImgNet
      options:
        checkpoint: null
        scale: null
        device: cpu
        batch: null
      weights: null
      source: 4ddfb41d7452ed5f75e61d433b80eaa5
      settings:
        _target_: spikerecon.methods.spk2img.Spk2ImgNet
        checkpoint: null
        scale: null
        device: cpu
        batch: null
    - name: ssml
      title: SSML
      options:
        checkpoint: null
        scale: null
        device: cpu
        batch: null
        form: null
        blind_spot: false
      weights: null
      source: 389bd98b672b51ebf3e963b033c08eb2
      settings:
        _target_: spikerecon.methods.ssml.SSML
        checkpoint: null
        scale: null
        device: cpu
        batch: null
        form: null
        blind_spot: false
    - name: snm
      title: SNM
      options:
        mode: camera_moving
        display: true
      weights: null
      source: 9dedeb89fe545bab52dae93e3820bf42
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
      source: 6e1c56b4717903417fee3fdb2218635c
      settings:
        _target_: spikerecon.methods.tfstp.TFSTP
        rule: offline2023
        display: true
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
      truth: null
      derive: null
      camera: null
      device: null
      pictured: 5
      shards: 1
      shard: 0
      scenes: 1
    date: 2026-12-25 03:03 UTC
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
    config: {}
simulated: false
warnings: []
methods:
- name: tfi
  title: TFI
  options:
    max_duration: null
    causal: false
  weights: null
  source: de64d87005a8914408672112782d41b1
  settings:
    _target_: spikerecon.methods.tfi.TFI
    max_duration: null
    causal: false
- name: tfp32
  title: TFP-32
  options:
    window: 32
  weights: null
  source: adfbc938b9081fe19623a362f5751ae7
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 32
- name: tfp64
  title: TFP-64
  options:
    window: 64
  weights: null
  source: adfbc938b9081fe19623a362f5751ae7
  settings:
    _target_: spikerecon.methods.tfp.TFP
    window: 64
- name: spk2img
  title: Spk2ImgNet
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
  weights: null
  source: 4ddfb41d7452ed5f75e61d433b80eaa5
  settings:
    _target_: spikerecon.methods.spk2img.Spk2ImgNet
    checkpoint: null
    scale: null
    device: cpu
    batch: null
- name: ssml
  title: SSML
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    form: null
    blind_spot: false
  weights: null
  source: 389bd98b672b51ebf3e963b033c08eb2
  settings:
    _target_: spikerecon.methods.ssml.SSML
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    form: null
    blind_spot: false
- name: snm
  title: SNM
  options:
    mode: camera_moving
    display: true
  weights: null
  source: 9dedeb89fe545bab52dae93e3820bf42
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
  source: 6e1c56b4717903417fee3fdb2218635c
  settings:
    _target_: spikerecon.methods.tfstp.TFSTP
    rule: offline2023
    display: true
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
date: 2026-12-25 03:03 UTC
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
  device: null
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
  truth: null
  derive: null
  camera: null
  device: null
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
- derived.csv
- derived.tex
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
