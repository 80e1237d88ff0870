"""The whole page: which rows hold ink, anywhere across it, whether or not it can be read.

`picture` keeps lines in grey. `evidence` finds the samples in a row that are dark or sharp, `shapes`
joins them up, and `judge` says what they are. `finder` sweeps a page and proves a row empty with that.
`design` is what a book prints on every page, and `learn` makes one.
"""
