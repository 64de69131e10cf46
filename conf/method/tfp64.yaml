_target_: spikerecon.methods.tfp.TFP
window: 64  # frames
