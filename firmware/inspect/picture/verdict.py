"""Puts together what was found of a line's text and of its ink. The two are judged apart."""

from firmware.inspect.form import View
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.owner.words import Words
from firmware.inspect.picture.ink import FEWEST, Print
from firmware.inspect.picture.places import DOUBTFUL, INKED, READ, Places


def print_of(places: Places, inked: "list[int]") -> Print:
    """What there is to grade at those places: each character as it was read, or failing that as it was sent."""
    inked = [place for place in inked if places.sent[place] != "_"]  # it lies below the lines that are graded
    chars = [places.sent[place] if places.read[place] == ord("?") else places.shown(place) for place in inked]
    unsure = [n for n, place in enumerate(inked) if places.found[place] < INKED]
    return Print([places.xs[place] for place in inked], chars, unsure, places.pitch_mm)


def line_verdict(places: Places, moved: bool, line: GradedLine) -> GradedLine:
    """`line` has the grade of its ink, and is completed. A line that has `moved` lies too far from its place."""
    line.text, line.verified, unsure = places.text(), places.verified(), places.unsure()
    if line.grade == "clear" and READ in [places.found[place] for place in places.lenient]:
        line.grade, line.causes = "faint", ["worn_ribbon"]
    if not (unsure or places.extras or moved):
        line.matches_expected = bool(line.verified) or None
        return line
    line.matches_expected = False
    sure = len([found for found in places.found if found >= INKED])
    if sure < FEWEST <= len(unsure) and line.grade == "clear":
        line.grade = "illegible"  # however dark it is
    # A faulty head can make a character look like another. A pale ribbon can only make it doubtful.
    plain = bool(places.extras) or any([places.found[place] != DOUBTFUL for place in unsure])
    if not line.causes or (plain and line.grade == "faint"):
        line.causes.append("wrong_text")
    return line


def entry_verdict(words: Words, dates: View, ink: GradedLine, levels: "list[float]") -> GradedLine:
    """Of an entry whose text is not known. Its `text` is its first words."""
    line = ink if words.places else by_contrast(levels, words.dark / 256)
    line.text = words.first_words(words.text(), dates)[0]
    if "?" in line.text and line.grade == "clear":
        line.grade = "poor"
    return line
