"""Tells an entry from ink off the facing page, by reading it every way up.

Scores and leads are in thousandths of a correlation. The ranges are those of 150 simulated dates in every
face and pitch, read with the built-in models: a third upright, a third mirrored, a third upside down.
"""

from firmware.inspect.match import MIN_SCORE, Glyph, Matcher, Reading
from firmware.inspect.sampler import FLIPPED, MIRRORED, UPSIDE_DOWN
from firmware.viper import const

STROKES = "1/:"  # what streaks and scratches read as
MIRRORED_INK = "mirrored ink from the facing page"

_GOOD_GLYPH = const(650)  # an upright date's worst digit scores over 645 in 95 of 100
UPRIGHT_LEAD = 30  # upright dates lead their turned readings by 133 or more
# Turned dates trail by 90 or more, and score over 797 when turned back. The further behind, the less they need:
# handwriting, and print among a pattern, can trail by 400 and still score under 740.
_PLAINLY = ((-80, 800), (-200, 740), (-450, 660))
_BETTER = const(30)  # what they gain on their mean
_LEAST_MM = 1.8  # tall. Stars are shorter, and read better turned by chance.
_GLYPHS = const(3)  # the fewest that say anything

_TURNS = (MIRRORED, FLIPPED, UPSIDE_DOWN)


def well_read(reading: Reading) -> "list[Glyph]":
    """Its tall characters that fit a model as print does."""
    return [glyph for glyph in reading.tall_glyphs() if glyph.score >= _GOOD_GLYPH]


def reads_as_characters(reading: "Reading | None") -> bool:
    """Most of its tall characters must be well read, and one of them must be more than a stroke."""
    if not reading:
        return False
    tall, good = reading.tall_glyphs(), len(well_read(reading))
    strokes = all(glyph.char in STROKES for glyph in tall if glyph.score >= MIN_SCORE)
    return good >= _GLYPHS and good * 5 >= len(tall) * 3 and not strokes


def doubt(matcher: Matcher, reading: "Reading | None", must_read: bool, faint: bool = False) -> str:
    """Why this is no entry, or nothing. Unless it `must_read`, ink that says nothing either way is an entry.

    Print in another script often reads worst upright, so it must also read well when it is turned.
    `faint` is only for old callers, and changes nothing.
    """
    sure = reads_as_characters(reading)
    tall = reading.tall_glyphs() if reading else []
    if reading and len(tall) >= _GLYPHS and reading.frame.height >= matcher.canvas.path.settings.rows(_LEAST_MM):
        upright = sum([glyph.score for glyph in tall]) // len(tall)
        for turn in _TURNS:
            lead, score = matcher.turned(reading, turn)
            plainly = any([lead < most and score >= least for most, least in _PLAINLY])
            if len(tall) > _GLYPHS and plainly and score >= upright + _BETTER:
                return "upside-down print" if turn == UPSIDE_DOWN else MIRRORED_INK
            sure = sure and lead >= UPRIGHT_LEAD
    return "ink below an empty row does not read as an entry: a stain, or the facing page's" * (must_read and not sure)
