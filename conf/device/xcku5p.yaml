# Kintex UltraScale+.
name: XCKU5P
luts: 216960
brams: 480  # of 36 Kb
urams: 64  # of 288 Kb
