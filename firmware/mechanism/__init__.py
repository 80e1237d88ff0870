"""Moves the book, and returns what the sensor saw. Nothing here decides what that means.

`transport` drives the motor, and `feeder` takes a book in and out. `scanner` runs a pass, and `camera` makes a picture
of one. `optics` proves that the sensor can see. `pool` lends the large buffers on board `tcd1208`.
"""
