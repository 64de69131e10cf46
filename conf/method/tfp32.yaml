_target_: spikerecon.methods.tfp.TFP
window: 32  # frames
