_target_: spikerecon.methods.ssir.SSIR
checkpoint: null  # a weight file; by default the authors' SSIR_e80.pth
scale: null  # the rate that an output of 1 stands for; by default the checkpoint's own
device: cpu
batch: null  # frames at once; by default one on a CPU, and several on a GPU
warm_up: 1  # steps on earlier windows, 20 frames apart, before the frame's own
