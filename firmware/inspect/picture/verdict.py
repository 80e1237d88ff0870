"""Puts together what was found of a line's text and of its ink. The two are judged apart."""

from firmware.inspect.form import View
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.owner.words import Words
from firmware.inspect.picture.check import DOUBTFUL, INKED, READ, Check, Place
from firmware.inspect.picture.ink import FEWEST
from firmware.inspect.picture.placement import Placement


def _text(places: "list[Place]") -> str:
    first = min([0] + [place.number for place in places])
    chars = [" "] * (max([0] + [place.number for place in places]) + 1 - first)
    for place in places:
        chars[place.number - first] = place.read
    return "".join(chars).rstrip()


def _verified(places: "list[Place]") -> "list[list[int]]":
    """The ranges that read as they were sent. The spaces between two words were found blank, so one takes in both."""
    spans: list[list[int]] = []
    joins = False
    for place in places:
        if place.found == READ and joins:
            spans[-1][1] = place.number + 1
        elif place.found == READ:
            spans.append([place.number, place.number + 1])
        joins = place.found == READ
    return spans


def line_verdict(placement: Placement, checks: "list[Check]", line: GradedLine) -> GradedLine:
    """`line` has the grade of its ink, and is completed."""
    places = [place for check in checks for place in check.places]
    line.text, line.verified = _text(places), _verified(places)
    unsure = [place for place in places if place.found < INKED]
    if not unsure and not placement.moved:
        line.matches_expected = bool(line.verified) or None
        return line
    line.matches_expected = False
    if len(places) - len(unsure) < FEWEST <= len(unsure) and line.grade == "clear":
        line.grade = "illegible"  # however dark it is
    # A faulty head can make a character look like another. A pale ribbon can only make it doubtful.
    plain = line.grade == "faint" and any([place.found != DOUBTFUL for place in unsure])
    if plain or not line.causes:
        line.causes.append("wrong_text")
    return line


def entry_verdict(words: Words, dates: View, ink: GradedLine, levels: "list[float]") -> GradedLine:
    """Of an entry whose text is not known. Its `text` is its first words."""
    line = ink if words.places else by_contrast(levels, words.dark / 256)
    line.text = words.first_words(words.text(), dates)[0]
    if "?" in line.text and line.grade == "clear":
        line.grade = "poor"
    return line
