_target_: spikerecon.methods.tfi.TFI
max_duration: null  # the longest segment in frames; the paper's hardware has 255
