"""One book, from the entry and back. Nothing here imports the station: each part is handed what it needs.

`steps` is the transaction. `lesson` is the one that learns a design, and `font_lesson` the one that learns a font.
`request` and `admission` say what may be asked, `handover` takes the book and gives it back, and `faults` deals with
what goes wrong. `account` and `journal` record what became of each line, and `health` what they say of the ribbon
and the head.
"""
