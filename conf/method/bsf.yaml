_target_: spikerecon.methods.bsf.BSF
checkpoint: null  # a weight file; by default the authors' bsf.pth
scale: null  # the rate that an output of 1 stands for; by default the checkpoint's own
device: cpu
intervals: null  # authors or spikezoo; by default the rule that the checkpoint's form was trained with
