# Zynq UltraScale+.
name: XCZU7EV
luts: 230400
brams: 312  # of 36 Kb
urams: 96  # of 288 Kb
