"""Gives a whole line its grade, from the ink of all its stretches.

One head printed them all, so a fault of the head must show in most. A speck or a ruled line in one can then neither
fail good print nor hide a fault. The ribbon can fade anywhere, so the palest characters count.
"""

from firmware.inspect.grades import GRADES, GradedLine, by_contrast, unevenness, widest_stroke_mm
from firmware.inspect.picture.ink import FEWEST, SLICES, Stretch

# Shares of the characters' height, as measured on the simulated heads of the qualification.
_LEGIBLE = 0.55  # that plane 3 must hold, for a person to read them
_MATCHES = 0.7  # that plane 1 must hold, for them to be clear
_DOTTED = 0.3  # the same where the ink is dark enough for it, since the filter thins separate dots
# Shares of the line's contrast, under which part of it is graded by itself. Sound print keeps 0.88 and 0.8.
_PART = 0.8  # of three characters in succession
_ONE = 0.6  # of one letter or digit
_ONE_SLIGHT = 0.5  # of one point or dash
_SLIGHT = 0.87  # of a digit's contrast, that a fine head's dash shows
_BANDED = 1.8  # the contrast of the darker slices against the paler. An overlapped ribbon gives 1.6 to 2.9.
_SIDEWAYS = 11  # hundredths from a half, of the contrast that the characters' left sides have
_INNER_MM = 0.95  # from the print's middle, within which lie a coarse head's pins but the first and the last
_SAME_PIN_MM = 0.25  # by which two stretches' gaps may differ in height
_OUTER_PIN_MM = (0.25, 0.5)  # by which print is shorter than it was taught, if a coarse head lacks its first or last


def _median(values: "list[float]") -> float:
    return sorted(values)[len(values) // 2]


def _palest_part(stretches: "list[Stretch]", dark: float) -> float:
    """The contrast of the palest part that is plainly paler than `dark`, or else that."""
    contrasts: list[int] = []
    slight, unsure = [], []
    for stretch in stretches:
        if len(stretch.chars) < 3 and not "".join(stretch.chars).strip("?"):
            continue  # a crease or a speck, where print is missing
        for char, contrast in zip(stretch.chars, stretch.contrasts):
            # A dash or a point is thinner than the lens can show, and so looks paler than it is.
            if char > "\x7f" or (char != "?" and not (char.isalpha() or char.isdigit())):
                slight.append(len(contrasts))
                contrast = min(255, int(contrast / _SLIGHT))
            elif char == "?":
                unsure.append(len(contrasts))
            contrasts.append(contrast)
    palest = dark
    for n, contrast in enumerate(contrasts):
        three = sorted(contrasts[max(0, n - 1) : n + 2])
        if three[len(three) // 2] < _PART * dark:
            palest = min(palest, three[len(three) // 2])
        elif contrast < (_ONE_SLIGHT if n in slight else _ONE) * dark and n not in unsure:
            palest = min(palest, contrast)
    return palest


def _level_with(gaps: "list[tuple[float, int]]", mm: float) -> "list[int]":
    """Each gap is a height and a count of characters. Returns the counts of those that the same pin could leave."""
    return [count for other, count in gaps if abs(other - mm) < _SAME_PIN_MM]


def _lacks_a_pin(measured: "list[Stretch]", taught_mm: float) -> bool:
    """Most of the characters must lack the same line."""
    dips = [(stretch.dip, stretch) for stretch in measured if stretch.dip]
    gaps = [(dip.y_mm - stretch.middle_mm, stretch.tall) for dip, stretch in dips if dip.dead]
    agreed = max([0] + [sum(_level_with(gaps, mm)) for mm, _ in gaps])
    if 2 * agreed > sum([stretch.tall for stretch in measured]):
        return True
    # A dotted rule beside the print can hide the gap in some stretches. Well within the print, a third will do.
    middle_mm, total = _median([s.middle_mm for s in measured]), sum([s.tall for s in measured])
    inner = [(dip.y_mm, s.tall) for dip, s in dips if dip.dead and dip.coarse and abs(dip.y_mm - middle_mm) < _INNER_MM]
    for y_mm, _ in inner:
        counts = _level_with(inner, y_mm)
        if len(counts) > 1 and 3 * sum(counts) >= total:
            return True
    short_mm = taught_mm - _median([stretch.height_mm for stretch in measured])
    return _OUTER_PIN_MM[0] < short_mm < _OUTER_PIN_MM[1] and 2 * len([1 for dip, _ in dips if dip.coarse]) > len(dips)


def _short_words_agree(stretches: "list[Stretch]") -> bool:
    """A watermark can fill a coarse head's gap in one long stretch. Those that are too short to count alone then do."""
    gaps = [(s.dip.y_mm, s.tall) for s in stretches if s.tall and s.dip and s.dip.dead and s.dip.coarse]
    agreed = [sum(_level_with(gaps, mm)) for mm, own in gaps if own >= FEWEST]
    return 2 * max([0] + agreed) > sum([stretch.tall for stretch in stretches])


def _head_faults(measured: "list[Stretch]", pcs: float, plane_1: float, taught: "tuple[float, float]") -> "list[str]":
    most, tall = widest_stroke_mm(taught[0], pcs), sum([s.tall for s in measured])
    # A watermark can swell the strokes of several stretches, but blur swells them all.
    blurred = all([3 * sum([s.tall for s in measured if s.strokes_mm[n] <= most[n]]) < tall for n in (0, 1)])
    # A ruled line darkens some slices of some stretches, and pales none.
    profile = [sorted([s.slices[n] for s in measured])[(len(measured) - 1) // 2] for n in range(SLICES)]
    uneven = unevenness(profile, 1.6 if blurred else 1.3)  # blur pales thin strokes more than thick
    lefts: list[float] = [left for stretch in measured for left in stretch.lefts]
    if not uneven and len(lefts) > FEWEST and abs(_median(lefts) - 50) >= _SIDEWAYS:
        uneven = "head_tilt"
    if not (uneven or blurred) and plane_1 < _MATCHES and _BANDED * sorted(profile)[2] < sorted(profile)[-3]:
        uneven = "ribbon_overlap"  # whatever its shape, only part of the height is dark
    sharp = not blurred and uneven != "head_tilt" and not (uneven and plane_1 < _MATCHES)
    causes = ["dead_pin"] if sharp and _lacks_a_pin(measured, taught[1]) else [uneven] if uneven else []
    return causes + ["blur"] if blurred else causes


def grade(stretches: "list[Stretch]", levels: "list[float]", taught: "tuple[float, float]" = (0, 0)) -> GradedLine:
    """`taught` is the stroke's width and the height in mm of the printer's font, if it has been taught."""
    contrasts = sorted([contrast for stretch in stretches for contrast in stretch.contrasts] or [0])
    dark = contrasts[len(contrasts) * 2 // 3]
    line = by_contrast(levels, dark / 256)
    measured = [stretch for stretch in stretches if stretch.tall >= FEWEST]
    if measured:
        planes = [_median([stretch.planes[n] for stretch in measured]) for n in range(4)]
        causes = _head_faults(measured, line.pcs, planes[0], taught) if planes[3] >= 0.5 else []
        if not causes and line.grade == "clear" and _short_words_agree(stretches):
            causes = ["dead_pin"]
        if line.grade == "illegible" or planes[2] < _LEGIBLE:
            worn = line.grade == "illegible" or (planes[1] < _DOTTED and "head_tilt" not in causes)
            line = GradedLine("illegible", causes if causes and not worn else ["worn_ribbon"], line.pcs, planes[0])
        elif causes:
            line = GradedLine("poor", causes, line.pcs, planes[0])
        elif planes[0] < (_DOTTED if line.grade == "clear" else _MATCHES):
            line = GradedLine("faint", ["worn_ribbon"], line.pcs, planes[0])
        else:
            line = GradedLine("clear", [], line.pcs, planes[0])
    palest = _palest_part(stretches, dark)
    part = by_contrast(levels, palest / 256)
    if palest < dark and line.grade in ("clear", "faint") and GRADES.index(part.grade) > GRADES.index(line.grade):
        return part
    return line


def middle_mm(stretches: "list[Stretch]") -> "float | None":
    """How far the line's middle lies from the page's top, if enough of it is tall."""
    middles = [stretch.middle_mm for stretch in stretches if stretch.tall >= FEWEST]
    return _median(middles) if middles else None
