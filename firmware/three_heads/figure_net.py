"""The network that reads a fresh line back. It has the reader's shape and alphabet, and is fitted on from its weights.

Unlike the reader it sees the row in grey, before any filter, so a ruled line through a digit does not cut it.
"""

from firmware.inspect.network import PATCHES, ROWS
from firmware.inspect.page.picture import LINES, Eye
from firmware.viper import const, fill, halves, micropython, ptr8, ptr16, ptr32, words

_TOP = const(46)  # the lower of the two lines of the top row; the picture's lines go up the page
_GRAIN = const(14)  # 256ths of contrast, that count as paper


TALL = const(256)


@micropython.viper
def _take_in(
    x: int, top: int, picture: ptr32, dark: ptr8, first: int, gain: int, out: ptr16, peaks: ptr8, tall: int
) -> int:
    """`x` samples into empty patches. A sample's paper is the lightest that it gets, which takes out upright rules."""
    while x:
        x -= 1
        lane = (x & 3) << 3
        at = (x >> 2) * int(LINES)
        paper = 254
        line = at
        while line < at + 56:
            v = (picture[line] >> lane & 127) + (picture[line + 1] >> lane & 127)
            if v < paper:
                paper = v
            line += 2
        v = 254 - dark[first + x] - paper
        if v < 16:
            v = 16
        scale = 65536 // v
        peak = second = third = row = 0
        while row < int(ROWS):
            line = at + top - row - row
            v = ((picture[line] >> lane & 127) + (picture[line + 1] >> lane & 127) - paper) * scale >> 8
            if v > third and row > 3 and row < int(ROWS) - 3:
                third = v
                if v > second:
                    third = second
                    second = v
                    if v > peak:
                        second = peak
                        peak = v
            v = (v - _GRAIN) * gain >> 8
            if v > 0:
                if v > 15:
                    v = 15
                line = (x >> 1) * 2 * int(PATCHES) + (x & 1) + (row & 30)
                v <<= (row & 1) << 2
                if row < int(ROWS) - 2:
                    out[line] = out[line] | v
                if row > 1:
                    out[line - 2] = out[line - 2] | v << 8
            row += 1
        if peak > 255:
            peak = 255
        if third > 255:
            third = 255
        peaks[x + tall] = third
        peaks[x] = peak
    return 0


def take_figures(eye: Eye, picture: ptr32, pcs: float, out: memoryview, peaks: bytearray, higher: int = 0) -> None:
    """The network's picture of ink as dark as `pcs`, and each sample's greatest contrast in 256ths.

    If `peaks` has room, it also gets from TALL on what three of a sample's rows reach, which a ruled line does not.
    The print may lie up to 8 lines `higher` than the picture's middle, or as much lower.
    """
    fill(words(out), 2 * eye.columns * PATCHES, 0)
    gain = int(4096 / (256 * max(pcs, 0.25) - _GRAIN))
    _take_in(
        4 * eye.columns,
        _TOP + higher,
        picture,
        eye.dark,
        4 * eye.first,
        gain,
        halves(out),
        peaks,
        TALL * (len(peaks) > TALL),
    )
