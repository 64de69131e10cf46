_target_: spikerecon.methods.lite.Lite
checkpoint: null  # a lite.npz from `spikerecon train method=lite`; by default the shipped weights
