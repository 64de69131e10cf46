format: 1
dataset: sweep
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
    display: false
  weights: null
  source: 9dedeb89fe545bab52dae93e3820bf42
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
  source: 6e1c56b4717903417fee3fdb2218635c
  settings:
    _target_: spikerecon.methods.tfstp.TFSTP
    rule: offline
    display: false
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
- name: asr
  title: ASR
  options: {}
  weights: null
  source: 04c67912a70e3af3251b7cb9c68d960f
  settings:
    _target_: spikerecon.methods.asr.ASR
- name: bsf
  title: BSF
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    intervals: null
  weights: null
  source: 15a192dcc67e0572359ed3cbe2d955b6
  settings:
    _target_: spikerecon.methods.bsf.BSF
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    intervals: null
- name: lite
  title: Lite
  options:
    checkpoint: null
  weights: 0001a25cdf7b691e71769bfcc19772587bc587f0455e7a2b1de7dcdca5dcabe6
  source: c6728bff5c8673588702a5a0ff0af73c
  settings:
    _target_: spikerecon.methods.lite.Lite
    checkpoint: null
- name: realtime
  title: Realtime
  options: {}
  weights: null
  source: e9ab0ccf055b14c68506ad648a83aab5
  settings:
    _target_: spikerecon.methods.realtime.Realtime
- name: spikeclip
  title: SpikeCLIP
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
  weights: 68c20592c476affd190c8c5f717bb03f590586e6d6bfbff8a89d1d32b14a60b2
  source: 01081edd95707846b4b6b2ea1b3ae727
  settings:
    _target_: spikerecon.methods.spikeclip.SpikeCLIP
    checkpoint: null
    scale: null
    device: cpu
    batch: null
- name: ssir
  title: SSIR
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    warm_up: 1
  weights: 8a03cf04f2496a67ef465fc74a1c6a4ea6e282382984868bb4a20da602112be9
  source: 0d4b666457dc431b0b211e2c1dc7b250
  settings:
    _target_: spikerecon.methods.ssir.SSIR
    checkpoint: null
    scale: null
    device: cpu
    batch: null
    warm_up: 1
- name: stir
  title: STIR
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
  weights: null
  source: 58e24777e77599357bea484e2c0355da
  settings:
    _target_: spikerecon.methods.stir.STIR
    checkpoint: null
    scale: null
    device: cpu
    batch: null
- name: tfi_gauss
  title: TFI-Gauss
  options:
    sigma: 5.0
  weights: null
  source: 918f26b9c5983a630ec67369c1d46f47
  settings:
    _target_: spikerecon.methods.tfi_gauss.GaussianTFI
    sigma: 5.0
- name: wgse
  title: WGSE
  options:
    checkpoint: null
    scale: null
    device: cpu
    batch: null
  weights: null
  source: fdfe5dcc63959250afd764d6350bac99
  settings:
    _target_: spikerecon.methods.wgse.WGSE
    checkpoint: null
    scale: null
    device: cpu
    batch: null
evaluation:
  data: null
  metrics:
    brisque: brisque
    niqe: niqe
    te: te
    psnr: psnr
    ssim: ssim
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
  - speed=0/0
  - speed=0/1
  - speed=0/2
  - speed=0.05/0
  - speed=0.05/1
  - speed=0.05/2
  - speed=0.1/0
  - speed=0.1/1
  - speed=0.1/2
  - speed=0.2/0
  - speed=0.2/1
  - speed=0.2/2
  - speed=0.4/0
  - speed=0.4/1
  - speed=0.4/2
  - speed=0.8/0
  - speed=0.8/1
  - speed=0.8/2
  - speed=1.6/0
  - speed=1.6/1
  - speed=1.6/2
  - light=0.04/0
  - light=0.04/1
  - light=0.04/2
  - light=0.1/0
  - light=0.1/1
  - light=0.1/2
  - light=0.25/0
  - light=0.25/1
  - light=0.25/2
  - light=0.6/0
  - light=0.6/1
  - light=0.6/2
  - light=1.0/0
  - light=1.0/1
  - light=1.0/2
  - noise=0/0
  - noise=0/1
  - noise=0/2
  - noise=0.03/0
  - noise=0.03/1
  - noise=0.03/2
  - noise=0.06/0
  - noise=0.06/1
  - noise=0.06/2
  - noise=0.12/0
  - noise=0.12/1
  - noise=0.12/2
  - noise=0.24/0
  - noise=0.24/1
  - noise=0.24/2
left_out: []
date: 2026-12-25 02:59 UTC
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
  output: results/sweep
  method: {}
  device: null
  methods: null
  options: {}
  store: true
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
files:
- agreement.csv
- scores.csv
- sweep.csv
- sweep.tex
- sweep_brisque.pdf
- sweep_brisque.png
- sweep_niqe.pdf
- sweep_niqe.png
- sweep_psnr.pdf
- sweep_psnr.png
- sweep_ssim.pdf
- sweep_ssim.png
- sweep_te.pdf
- sweep_te.png
- times.csv
