# Train a network. The same command with the same output= resumes an interrupted run.
defaults:
  - runner
  - method: null
  - dataset: null  # reds or folder; by default clips are simulated
  - _self_

seed: 0
minutes: null  # stop after this long; only a budget in steps gives the same weights every time
device: null  # by default the method's
precision: float32  # bfloat16 is faster where the processor has it

# By default the method's own:
steps: null
batch: null
crop: null  # the side of a training sample, in pixels
learning_rate: null  # at its peak
