defaults:
  - runner
  - dataset@pku: pku
  - dataset@spikecity: spikecity
  - dataset@demo: demo  # only when neither set is present
  - _self_
  - experiment: paper

backend: own    # who computes BRISQUE: own or pyiqa
frames: null    # a list such as [50,100]; by default the middle frame
pictured: 5     # how many scenes the figures and the report show, the paper's first; or a list of them
threads: null   # by default every core
timing:
  length: 800
  repeats: 99
  budget: 8     # seconds of timed work for each method
