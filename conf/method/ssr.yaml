_target_: spikerecon.methods.ssr.SSR
max_duration: null  # the longest segment in frames; the paper's hardware has 255
