"""How large a recording may be. Sizes are checked before anything is allocated."""

#: Pixels along either side of a frame. The largest spike camera has 1,000.
MAX_SIDE = 8192
#: An array's size once decompressed: 8 s of 400x250 at 20 kHz as bytes. `.dat` files have no limit.
MAX_ARRAY_BYTES = 16 << 30
#: What must be decompressed in one piece: an old `.mat` variable, or one slice or chunk of another array.
MAX_PIECE_BYTES = 4 << 30
