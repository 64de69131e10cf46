# Virtex UltraScale+, on the paper's VCU118 board.
name: XCVU9P
luts: 1182240
brams: 2160  # of 36 Kb
urams: 960  # of 288 Kb
