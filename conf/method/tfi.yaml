_target_: spikerecon.methods.tfi.TFI
max_duration: null  # the longest segment in frames; the paper's hardware has 255
causal: false       # show the last finished interval, in place of the one that covers the frame
