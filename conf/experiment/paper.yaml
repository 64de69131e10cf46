# @package _global_
# Zhang et al.'s comparison. They ran SNM and TFSTP with the defaults. We assume that this means the released
# programs' display forms, and the TFSTP rule of that time.
metrics: [brisque, pi, te]
methods: [tfi, tfp32, tfp64, spk2img, ssml, snm, tfstp, fsr, ssr]
table: {mark_others: true}
options:
  snm: {display: true}
  tfstp: {rule: offline2023, display: true}
  spk2img: {checkpoint: null}
  ssml: {checkpoint: null}
