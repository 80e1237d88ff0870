"""What only the boards with three heads use. Board `tcd1208` loads none of it.

survey     their `book.inspector.Inspector`
passes     their heads and transport, as the finder uses them
finder, judge, proof_net      prove a row empty
learn      learns a design
grading, places, presence     grade what each head sees of a line
row, reader_net               read and grade one strip
entry, figure_net, fixtures   read the last entry
"""
