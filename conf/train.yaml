# Train a network. The same command with the same output= resumes an interrupted run.
#
#   spikerecon train method=spk2img minutes=20 output=runs/spk2img
#   spikerecon train method=wgse dataset=reds dataset.root=data/reds device=cuda
#   spikerecon train method=lite dataset=folder dataset.root=clips minutes=2 output=runs/tuned
#   spikerecon train --config-dir . method=mine steps=1000
defaults:
  - runner
  - method: null  # lite, spk2img, ssml, wgse, bsf, stir, ssir, or your own
  - dataset: null  # reds or folder; by default clips are simulated. With one, lite fine-tunes its shipped weights
  # Hydra takes device= for the FPGA parts' group, so it is declared here as a choice that needs no file.
  - optional device: null  # a torch device such as cuda; by default the method's
  - _self_

seed: 0
minutes: null  # stop after this long; only a budget in steps gives the same weights every time
device: ${hydra:runtime.choices.device}
precision: float32  # bfloat16 is faster where the processor has it

# By default the method's own:
steps: null
batch: null
crop: null  # the side of a training sample, in pixels
learning_rate: null  # at its peak
