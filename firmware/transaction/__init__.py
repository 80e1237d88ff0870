"""One book, from the entry and back. Nothing here imports the station: each part is handed what it needs.

`steps` is the transaction, and `lesson` the one that learns a design. `request` and `admission` say what may be asked,
`handover` takes the book and gives it back, `owner` checks whose it is, and `faults` deals with what goes wrong.
"""
