_target_: spikerecon.datasets.published.Reds
root: data/reds
split: null  # train or test; by default test where there is one
gain: 0.6  # the rate of a white pixel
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
