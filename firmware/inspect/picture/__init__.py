"""What board `tcd1208` makes of its picture of a row. These are functions of a picture, and return small results.

grey        the picture, and the darkest ink in each of its columns
print_net   scores a stretch of it for print, and for a neighbour's ink
dashes      finds a line of dashes, or a pen's stroke
fixtures    takes out what the design prints, such as the row's number
proof       says from those whether the row is empty, and where in it a line fits
design      finds the fixtures of a blank page
text_net    finds characters, and ranks the alphabet for each
naming      holds such a ranking against the character that should stand there
reading     reads the row with it
placement   finds a fresh line's own start and scale
specks      takes the specks that the proof saw out of the fresh line's picture
places      what has been found of each of its places
new_ink     what ink each has gained since the proof
check       holds each character against the one that was sent
glyphs      turns a place into the grid that a font's models have
by_font     verifies characters against the taught font
lesson      makes that font's models
planes      runs the line path over a stretch
ink         measures the characters' ink in those planes
pins        finds a dead pin
grading     gives the line its grade
verdict     puts the text and the ink together
strips      lends the network to `passbook inspect`
landing     measures how far the book has slipped between two pictures
"""
