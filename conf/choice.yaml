# Which methods run, for the runners that compare them.
defaults:
  - runner
  - method: all
  # Hydra takes device= for the FPGA parts' group, so it is declared here as a choice that needs no file.
  - optional device: null  # a torch device such as cuda, for networks and pyiqa's metrics
  - _self_

device: ${hydra:runtime.choices.device}
methods: null  # a list such as [fsr,ssr], in place of `method`
options: {}    # for one method of several: +options.ssml.checkpoint=FILE
store: true    # false neither reads nor writes the result store
threads: null  # by default every core, or what a launcher's job has reserved
