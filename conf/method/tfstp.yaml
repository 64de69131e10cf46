_target_: spikerecon.methods.tfstp.TFSTP
rule: offline  # or online, offline2023
display: false  # true gives SpikeCV's equalised picture in place of a rate
