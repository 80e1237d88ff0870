"""Whose book it is, going by its last entry. Nothing here is stored.

words    the entry as it was read, whatever printer made it
compare  holds its digits against the entry that the bank has
figures  on board tcd1208, also each amount's sign, point and column
"""
