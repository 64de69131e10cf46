_target_: spikerecon.methods.bsf.BSF
checkpoint: null  # a weight file; by default the authors' bsf.pth
scale: null  # the rate that an output of 1 stands for; by default the checkpoint's own
device: cpu
batch: null  # frames at once; by default one on a CPU, and several on a GPU
intervals: null  # authors or spikezoo; by default the rule that the checkpoint's form was trained with
