"""The line path again, a sample at a time and as the specification words it.

It is far too slow to scan with. Tests and the self-test hold the kernels bit-equal to it.
"""

from firmware.inspect.gather import Gather
from firmware.inspect.linepath import LinePath
from firmware.inspect.runs import Runs
from firmware.inspect.settings import BAND, Settings
from firmware.viper import table, words


def is_ink(code: int, dark: int, white: int, paper: int, pcs: float) -> bool:
    """In the kernels' arithmetic: 7-bit darkness, and paper in 1024ths of white."""
    share = (paper * int(256 * (1 - pcs) + 0.5) + 1024) >> 11
    return (255 - code) >> 1 >= (256 - dark - (((white - dark) * share + 64) >> 7)) >> 1


def compare(settings: Settings, lines: "list[bytes]", dark: bytearray, white: bytearray) -> str:
    """Run both on whole bands of lines, with `ignore_rules` off. Returns the first difference, or nothing."""
    samples = len(dark)
    spare = 8  # more room than is needed, to catch a kernel that writes past its window
    path = LinePath(settings, samples + spare)
    gather = Gather(samples + spare)
    runs = Runs(path, samples + spare)
    path.begin(dark, white, 0, samples)
    path.keep_peaks()
    runs.begin()
    gather.begin(samples, 0, 1, True)
    gather.attach(BAND, 0)
    positions = table(BAND)
    heights = [[0] * samples for _ in range(4)]  # lines in succession that have been ink
    for first in range(0, len(lines), BAND):
        for n in range(BAND):
            positions[n] = first + n
        gather.take(words(bytearray(b"".join(lines[first : first + BAND]))), positions, first + BAND)
        path.feed(gather.band)
        runs.update()
        counts = [0] * BAND
        for plane, height in enumerate(heights):
            for i in range(samples):
                bits = 0
                for n in range(BAND):
                    ink = is_ink(lines[first + n][i], dark[i], white[i], path.paper_level(i), settings.levels[plane])
                    height[i] = height[i] + 1 if ink else 0
                    if height[i] >= 4:
                        bits |= 1 << n
                        counts[n] += plane == 2
                if bits != path.bits(path.stored_bands() - 1, plane, i):
                    return "plane %d differs at sample %d, lines %d to %d" % (plane + 1, i, first, first + BAND - 1)
        if counts != runs.counts():
            return "the counts differ from line %d" % first
    used = 4 * samples * path.depth
    if any(path.planes[used:]) or any(gather.band[2 * samples :]):
        return "a kernel wrote beyond its window"
    return ""
