"""A visit: the many lines of one request.

`sight` says what of a line each head sees, and `places` grades a line that a head knows only in part.
`account` is what became of each line, and `journal` keeps that in flash.
"""
