_target_: spikerecon.methods.wgse.WGSE
checkpoint: null  # a weight file; by default the authors' wgse.pt
scale: null  # the rate that an output of 1 stands for; by default the checkpoint's own
device: cpu
batch: null  # frames at once; by default one on a CPU, and several on a GPU
