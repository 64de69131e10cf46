"""The Bayer patterns, apart from numpy so that a command's help starts quickly."""

#: The colours of the upright picture's top left 2x2 pixels, row by row.
PATTERNS = ("rggb", "bggr", "grbg", "gbrg")
