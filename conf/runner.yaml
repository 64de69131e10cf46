# What every runner shares. Hydra itself writes nothing: results go to `output` alone.
defaults:
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

output: null  # a folder; by default a new one under outputs/

hydra:
  output_subdir: null
  run:
    dir: .
  sweep:
    dir: ${output}/launcher
