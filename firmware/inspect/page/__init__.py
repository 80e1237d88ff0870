"""The whole page: which rows hold ink, anywhere across it, whether or not it can be read.

`picture` keeps lines in grey. `evidence` finds the samples in a row that are dark or sharp, fast enough for
the sweep. `network` tells print from all else in a close look. `judge` gives a row's verdict from those two, and
`finder` sweeps a page and proves a row empty. `design` is what a book prints on every page, and `learn` makes one.
"""
