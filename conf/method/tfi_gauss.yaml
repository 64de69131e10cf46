_target_: spikerecon.methods.tfi_gauss.GaussianTFI
sigma: 5.0  # of the weights, in frames
