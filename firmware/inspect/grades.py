"""The grades and causes of print, and the rules for them that need no models."""

GRADES = ("clear", "faint", "poor", "illegible")  # best first
CAUSES = ("worn_ribbon", "head_tilt", "ribbon_overlap", "blur", "dead_pin", "wrong_text")
HOLDS = 1.18  # times a level: the darkest ink's PCS at which its plane stops matching
_READABLE = 1.4  # the same for level 3 without models, where a pattern under the print adds to its contrast
_HALO_MM = 0.82  # times its PCS: the widest sharp stroke in plane 4, since blacker ink reaches further


def unevenness(profile: "list[int]", ratio: float) -> str:
    """What a top-to-bottom PCS profile shows: a slope, a darker band, or nothing."""
    count = len(profile)
    ordered = sorted(profile)
    low, high = ordered[1], ordered[-2]
    if high - low < 36 or high < ratio * low:
        return ""
    mean = sum(profile) / count
    spread = sum([(v - mean) ** 2 for v in profile])
    # Compare how much of the spread a straight ramp explains with what the best dark band does.
    ramp = sum([(i - (count - 1) / 2) * v for i, v in enumerate(profile)]) ** 2 / (count * (count * count - 1) / 12)
    band = 0.0
    for start in range(count):
        total = 0.0
        for width in range(1, min(count - start, count * 2 // 3) + 1):
            total += profile[start + width - 1] - mean
            if total > 0:
                band = max(band, total * total * count / (width * (count - width)))
    if max(ramp, band) < 0.62 * spread:
        return ""
    return "head_tilt" if ramp >= 0.93 * band else "ribbon_overlap"


def planes_by_contrast(levels: "list[float]", pcs: float) -> "list[float]":
    """For each plane, 1 if it holds ink of that contrast, and otherwise 0."""
    planes = [float(pcs >= HOLDS * level) for level in levels]
    planes[2] *= pcs >= _READABLE * levels[2]
    return planes


def widest_stroke_mm(taught_mm: float, pcs: float) -> "tuple[float, float]":
    """In planes 4 and 3, of print that is not blurred. `taught_mm` is the font's stroke, or 0 with no font.

    A watermark swells plane 4 too, but leaves plane 3 alone. So blurred print exceeds both.
    """
    most = max(taught_mm * 1.35, 0.52) if taught_mm else max(0.69, _HALO_MM * pcs)
    return most, 0.85 * min(most, 0.6)


class GradedLine:
    """All that is known of one line of print."""

    def __init__(self, grade: str, causes: "list[str]", pcs: float, plane_1: float) -> None:
        self.grade = grade
        self.causes = causes
        self.pcs = pcs
        self.plane_1 = plane_1  # the share of the characters that the darkest plane holds
        self.grades: list[str] = []  # of each head that saw a part of it, where there are several
        self.text = ""  # as it was read
        self.matches_expected: bool | None = None
        self.verified: list[list[int]] = []  # the ranges of the characters that read as they were sent

    def passed(self) -> bool:
        return self.grade == "clear" and self.matches_expected is not False


def by_contrast(levels: "list[float]", pcs: float) -> GradedLine:
    """For ink whose shapes say nothing, so that only the ribbon is judged."""
    planes = planes_by_contrast(levels, pcs)
    grade = "clear" if planes[0] else "faint" if planes[2] else "illegible"
    return GradedLine(grade, [] if planes[0] else ["worn_ribbon"], pcs, planes[0])
