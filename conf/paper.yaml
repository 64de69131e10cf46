# Write the tables and figures of Zhang et al. and a report, from data/pku and data/spikecity, or else from demo.
#
#   spikerecon paper
#   spikerecon paper pku.root=DIR spikecity.root=DIR timing.budget=4
#   spikerecon paper "methods=[ssml,ssr]" options.ssml.checkpoint=FILE
defaults:
  - runner
  - dataset@pku: pku
  - dataset@spikecity: spikecity
  - dataset@demo: demo  # only when neither set is present
  # Hydra takes device= for the FPGA parts' group, so it is declared here as a choice that needs no file.
  - optional device: null  # a torch device such as cuda, for networks and pyiqa's metrics
  - _self_
  - experiment: paper  # its nine methods and three metrics; methods= and metrics= choose among them

device: ${hydra:runtime.choices.device}
backend: own    # who computes BRISQUE: own or pyiqa
frames: null    # a list such as [50,100]; by default the middle frame
pictured: 5     # how many scenes the figures and the report show, the paper's first; or a list of them
store: true     # false neither reads nor writes the result store
threads: null   # by default every core
timing:
  length: 800
  repeats: 99
  budget: 8     # seconds of timed work for each method
