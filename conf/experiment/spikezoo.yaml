# @package _global_
# Spike-Zoo's protocol: one picture from a clip's middle 41 frames, scored before it is rounded.
window: 41
quantise: false
metrics: [psnr, ssim_shifted, niqe, brisque]
pyiqa_metrics: [lpips, piqe]  # added where pyiqa is installed
methods: [tfi, tfp32, ssir, ssml, stir, wgse, spk2img, bsf]
options:
  tfp32: {window: 41}
published: spikezoo  # its table is set beside ours on dataset=reds
