"""Whose book it is, going by its last entry. Nothing here is stored, and it is loaded only for a book that needs it.

entry    reads the entry, whatever printer made it
compare  holds its digits against the entry that the bank has
"""
