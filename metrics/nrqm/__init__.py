"""NRQM (Ma, Yang, Yang and Yang 2017): 138 statistics of a picture, and three random forests over them."""
