_target_: spikerecon.methods.ssml.SSML
checkpoint: null  # a weight file; by default the authors' ssml.pt
scale: null  # the rate that an output of 1 stands for; by default the checkpoint's own
device: cpu
batch: null  # frames at once; by default one on a CPU, and several on a GPU
form: null  # standard, full or simple; by default the checkpoint's, and standard in training
blind_spot: false  # run the blind-spot network in place of the student
