# Train a network. The same command with the same output= resumes a run, or with more steps extends it.
#
#   spikerecon train method=spk2img minutes=20 output=runs/spk2img
#   spikerecon train method=wgse dataset=reds dataset.root=data/reds validation=10 device=cuda workers=4
#   spikerecon train method=lite dataset=folder dataset.root=clips minutes=2 output=runs/tuned
#   spikerecon train --config-dir . -m method=mine learning_rate=1e-3,1e-4 output=runs
defaults:
  - runner
  - method: null  # lite, spk2img, ssml, wgse, bsf, stir, ssir, or your own
  - dataset: null  # reds or folder; by default clips are simulated. With one, lite fine-tunes its shipped weights
  # Hydra takes device= for the FPGA parts' group, so it is declared here as a choice that needs no file.
  - optional device: null  # a torch device such as cuda; by default the method's
  - _self_

photos: null  # a folder of photographs to simulate clips from; lite adds them to its own
truth: null  # derived or still makes truths from real recordings
validation: null  # a split such as val, a number or a list of scenes to hold out, a folder, or demo
validate_every: null  # steps; by default a tenth of them, or else 100
start: null  # a checkpoint to start from
seed: 0
minutes: null  # stop after this long; only a budget in steps gives the same weights every time
device: ${hydra:runtime.choices.device}
precision: float32  # or mixed: bfloat16, or float16 for a GPU that lacks it
workers: 0  # processes that prepare batches; their number does not change the weights

derive:  # the coarser camera of truth=derived
  binning: 2  # pixels each way in one of its pixels
  step: 3     # frames in one of its frames
  seed: 0
  split: false  # true takes spikes and truth from different pixels, for recordings with heavy noise

# By default the method's own:
steps: null
batch: null
crop: null  # the side of a training sample, in pixels of the spikes
learning_rate: null  # at its peak
loss: null  # a function of (output, truth), such as my_file.my_loss or torch.nn.MSELoss
