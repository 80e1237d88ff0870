"""The bank's program, as the station meets it.

`link` carries messages, and `service` carries out their commands. `reply` turns a transaction's results into a reply's
keys, and `xfs` gives each fault its name there.
"""
