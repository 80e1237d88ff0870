"""A book under the one sensor of board `tcd1208`.

pictures   takes a row's picture, in page coordinates, and opens the networks
proving    proves a row empty
learning   learns a design from a blank page
inspector  places, reads back and grades a line, and reads the last entry
dates      inspects one date, for the bench
"""
