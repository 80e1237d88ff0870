"""The whole line, for a sensor that sees all of it finely, one window at a time.

print_net   finds print in a window of a row, and says how near its neighbours' ink comes
figure_net  scores each place of a fresh line for every character
fixtures    what a design prints that would pass for an entry, such as a row's number
proof       finds the row to print, and where in it, from those
learn       makes a design from a blank page
verify      holds what the figure network saw against the text that was sent
"""
