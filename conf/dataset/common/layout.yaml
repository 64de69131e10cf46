# The options of spikerecon.load, which every data set on disk takes; null infers them from each file.
height: null
width: null
padding: null
offset: null
flip: null
bit_order: null
axes: null
key: null
bayer: null  # rggb, bggr, grbg or gbrg, for colour
