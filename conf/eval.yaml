# Reconstruct and score a data set, and write tables, a figure and a report.
#
#   spikerecon eval "methods=[fsr,ssr]" dataset=folder dataset.root=recordings
#   spikerecon eval dataset=pku truth=derived
#   spikerecon eval method=tfp32 method.window=16 frames=50:150:10 "metrics=[te,psnr]"
#   spikerecon eval --config-dir . "methods=[ssr,mine]" +finished.Theirs=their_output figure.errors=true
#   spikerecon eval repeat=outputs/first/run.yaml
defaults:
  - choice
  - dataset: demo
  - _self_
  - experiment: null

finished: {}   # another program's pictures as a row: +finished.TITLE=FOLDER
trained: null  # the output= of train, or of train -m, whose runs each become a row
name: null     # what the tables call the data set
scenes: null   # a list of names or patterns; by default all
frames: null   # a list such as [50,100], a range such as 50:150:10, or all the truths; by default the middle
metrics: null  # a list such as [brisque,te]; by default every one that applies
backend: own   # who computes BRISQUE, NIQE and PI: own or pyiqa
gain: null     # the rate of a white pixel, or auto to fit each scene; by default the data set's
gamma: 1.0     # a picture is clip(rate / gain) ** (1 / gamma)
window: null   # give each method only this many frames around a picture
quantise: true # false scores the pictures before they are rounded to 8 bits
truth: null    # derived scores real recordings by fidelity; still is for scenes in which nothing moves
camera: null   # a file from spikerecon calibrate, for which every method is corrected
pictured: 5    # how many scenes the figure and the report show, or a list of them
shards: 1      # split the scenes into this many shards,
shard: 0       # and run this one
repeat: null   # an earlier run.yaml to run again; dataset.root= and other paths say what has moved

derive:  # the coarser camera of truth=derived
  binning: 2  # pixels each way in one of its pixels
  step: 3     # frames in one of its frames
  seed: 0
  split: false  # true takes spikes and truth from different pixels, for recordings with heavy noise

table:
  caption: null
  label: null
  per_scene: false    # a column for each scene
  intervals: false    # a 95% interval for each mean, or the range of a few scenes
  columns: null       # a list of parameters, multiply_adds and fps
  timing: null        # a folder from spikerecon timing, for fps
  mark_others: false  # put a dagger on the methods that Zhang et al. do not compare

figure:
  methods: null  # a list; by default all
  metrics: null  # one or two, written under each picture
  crops: null    # [left,top,width,height], auto, a list of those, or false; by default auto if there is room
  headings: null # other text for methods, scenes, spikes and truth: "figure.headings={ssr:Ours}"
  errors: false  # maps of the difference from the truth
  spikes: true
