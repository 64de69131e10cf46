_target_: spikerecon.methods.fsr.FSR
max_duration: null  # the longest segment in frames; the paper's hardware has 255
