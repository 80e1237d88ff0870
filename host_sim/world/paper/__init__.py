"""Simulated paper. `page` is one sheet, and the others draw on it.

`drawn_designs` draws what every page of a book has. `dated_pages` adds entries that are only dates, `statement_pages`
adds whole lines of every kind, and `card` is the test card.
"""
