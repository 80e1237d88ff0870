"""Fonts in flash, read without ever holding a whole file in the heap."""
