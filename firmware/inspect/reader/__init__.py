"""Reads print in any impact font, with no teaching.

network  finds each character of a strip, and scores it against the alphabet
cuts     gives each a cell, and drops specks and slivers
letters  decides what each one is, or that it cannot be told
line     makes a reading of them, alone or as a second opinion on a taught font's
"""
