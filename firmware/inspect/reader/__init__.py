"""Makes a reading of one string from a network's scores, with no teaching.

cutting  gives each character a cell, and drops specks and slivers
letters  decides what each one is, or that it cannot be told
strip    makes a reading of them, alone or as a second opinion on a taught font's
"""
