"""The test card, in mm. Across, 0 is where a page's left edge would be; along, 0 is the edge that goes in first."""

LEFT_MM = -10
WIDTH_MM = 170
LENGTH_MM = 130

WHITE_MM = 8  # in the bare stretch before the wedge
# The wedge begins at a straight edge. Its thickness tells a sample where it is, however skewed the card.
WEDGE_MM = 24
WEDGE_THINNEST_MM = 4
WEDGE_SLOPE = 1 / 6
BLANK_MM = (62, 100)  # for the printer
BAND_MM = (104, 109)
BARS_MM = (112, 122)
BAR_PERIOD_MM = 6
