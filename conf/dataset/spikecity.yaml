_target_: spikerecon.datasets.published.SpikeCity
root: data/spikecity
gain: null  # the rate of a white pixel; by default what spikerecon simulate noted, or else 1
join: null  # whether 0.dat, 1.dat, ... are parts of one recording; by default, if they count from 0

# The options of spikerecon.load; null infers them from each file.
height: null
width: null
padding: null
offset: null
flip: null
bit_order: null
axes: null
key: null
