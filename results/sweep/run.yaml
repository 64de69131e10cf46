format: 1
date: 2026-12-21 17:16 UTC
simulated: true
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
  output: results/sweep
  method: {}
  methods: null
  options: {}
  threads: null
  speed:
  - 0
  - 0.05
  - 0.1
  - 0.2
  - 0.4
  - 0.8
  - 1.6
  light:
  - 0.04
  - 0.1
  - 0.25
  - 0.6
  - 1.0
  noise:
  - 0
  - 0.03
  - 0.06
  - 0.12
  - 0.24
  usual:
    speed: 0.2
    light: 0.6
    noise: 0.06
  scenes: 3
  length: 201
  height: 250
  width: 400
  seed: 0
  metrics:
  - brisque
  - niqe
  - te
  - psnr
  - ssim
  backend: own
  pictures: false
