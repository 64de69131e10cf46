_target_: spikerecon.methods.spikeclip.SpikeCLIP
checkpoint: null  # a weight file; by default the authors' LRN_CALTECH.pth
scale: null  # stays null: the pictures are stretched, and stand for no rate
device: cpu
batch: null  # frames at once; by default one on a CPU, and several on a GPU
