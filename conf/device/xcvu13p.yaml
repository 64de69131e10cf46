# Virtex UltraScale+.
name: XCVU13P
luts: 1728000
brams: 2688  # of 36 Kb
urams: 1280  # of 288 Kb
