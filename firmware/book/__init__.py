"""Finds out about the book that is inside: it asks `mechanism` for pictures, and hands them to `inspect`.

On every board:

document   a form on a board
inspector  what a transaction may ask of a book, whatever the board
page       the page's size, number and marks, and the search for its next row
rows       the sweep, and what follows from each row's verdict
column     the published search
owner      whose book it is
sight      which characters of a line each head sees

On board `tcd1208`, in `line/`.
"""
