"""Only for old callers: reads a fresh line back a window at a time."""

from firmware.errors import Fault
from firmware.inspect.network import ALPHABET, EVEN, REACH, SCORE_BYTES, STEP, best_of, figure_weights_path, run
from firmware.inspect.page.picture import Eye
from firmware.inspect.workspace import Workspace
from firmware.old.line.proof import LineFinder
from firmware.three_heads.figure_net import TALL, take_figures
from firmware.three_heads.fixtures import SLIDE
from firmware.viper import const, halves

# What has been found of a place.
UNSEEN = const(0)
DOUBTFUL = const(1)
WRONG = const(2)  # another character, or one where none was sent
MISSING = const(3)  # or much paler than its neighbours
INKED = const(4)  # as dark as they are, though it cannot be read; or rightly blank
READ = const(5)

FIGURES = "0123456789.,"

_SAMPLES = const(256)
_MIDDLE = const(42)  # the number of the score that a character's middle lies at a step
_NEAR = const(4)  # samples from a character's place, within which its middle must be found
_DRIFT = const(3)  # that the print may move against its places, from one window to the next
_DARKER = const(48)  # 256ths of contrast, beyond a fixture's own: that is ink upon it
_LOOKS = const(3)  # at a place that stays in doubt
_LOWER_MM = (0, 0.1, -0.05)  # for each of them
# In 256ths of a factor of e:
_LEAD = const(384)  # of a figure over every other
_CERTAIN = const(1536)  # of another character over the one that was sent, for that to be wrong beyond doubt
_LOOK_ALIKE = const(768)  # by which a letter may lead a digit that was sent
_THERE = const(-256)
_TRACE = const(-1024)  # of a character that the network does not know
_EXTRA = const(512)  # of one where none was sent


class Verifier:
    def __init__(self, finder: LineFinder, work: Workspace, text: str, left_mm: float, pitch_mm: float) -> None:
        self._finder = finder
        self._work = work
        self._scores = halves(work.shared)  # of the last look
        self._samples = 0  # that the network took of it
        self._pitch_mm = pitch_mm
        self.left_mm = left_mm  # of the first character's cell, as the print is found to lie
        self._placed = False
        # A figure too many would stand in the last place. On the board, a list is indexed far faster than a text.
        self._sent = sent = list(text.rstrip() + " ")
        self.found = bytearray(len(sent))
        self.contrasts = bytearray(len(sent))  # in 256ths
        self.read = sent[:]
        self.text = ""  # as it was read, after `run`
        self._leads = [0] * len(sent)  # summed over its looks

    def _x(self, eye: Eye, n: int) -> int:
        return int((self.left_mm + (n + 0.5) * self._pitch_mm - eye.left_mm) / eye.sample_mm)

    def contrast(self) -> int:
        """Of the darker characters, in 256ths."""
        inked = sorted([self.contrasts[n] for n, char in enumerate(self._sent) if char != " " and self.found[n]])
        return inked[len(inked) * 3 // 4] if inked else 0

    def run(self, y_mm: float, spared: "list[tuple[float, float, int]]") -> None:
        """`spared` has the row's fixtures, which are no extra characters."""
        finder, line, found, passes = self._finder, self._finder.line, self.found, 0
        for look in range(_LOOKS):
            for n in range(len(found)):
                if found[n] == UNSEEN:
                    slack = _NEAR + (_DRIFT if self._placed else int(self._pitch_mm * 0.45 / line.sample_mm))
                    # Another look meets the network's steps otherwise, and its rows, between which a dash can fall.
                    eye = finder.window(
                        4 * line.first + self._x(line, n) - REACH - slack - 2 * look - look // 2, _SAMPLES, True
                    )
                    finder.cross(y_mm + _LOWER_MM[look], eye, bool(passes & 1))
                    passes += 1
                    end = n + 1
                    while end < len(found) and self._x(eye, end) < 4 * eye.columns - REACH - slack:
                        end += 1
                    self._look(eye, range(n, end), spared)
            for n in range(len(found)):
                if found[n] == DOUBTFUL and look + 1 < _LOOKS:
                    found[n] = UNSEEN
        dark = self.contrast()
        for n, char in enumerate(self._sent):
            if (
                found[n] >= INKED
                and char.isalpha() + char.isdigit() + (char > "~")
                and self.contrasts[n] * 5 < dark * 3
            ):
                found[n] = MISSING
        self.text = "".join(self.read).rstrip()

    def _look(self, eye: Eye, places: range, spared: "list[tuple[float, float, int]]") -> None:
        finder, work, sent = self._finder, self._work, self._sent
        fresh = [n for n in places if self.found[n] == UNSEEN]
        finder.measure(eye)
        half = int(self._pitch_mm / eye.sample_mm / 2)
        for n in fresh:
            x = min(max(half, self._x(eye, n)), 4 * eye.columns - 1)
            self.contrasts[n], self.found[n] = max(finder.peaks[x - half : x + half]), DOUBTFUL
        dark, scratch = self.contrast(), memoryview(work.canvas.scratch)
        # The network need not go beyond what the last place can see.
        steps = max(0, self._x(eye, places[-1]) + half + _NEAR - REACH) // STEP + 1
        self._samples = min(4 * eye.columns - 2, STEP * steps + 2 * REACH)
        take_figures(eye, work.path.store, dark / 256, scratch, finder.peaks)
        try:
            with open(figure_weights_path(), "rb") as weights:
                run(weights, scratch, self._samples, memoryview(work.shared))
        except OSError:
            raise Fault("storage", figure_weights_path() + " cannot be read; flash the board again") from None
        self._follow(eye, [n for n in places if sent[n] != " "])
        for n in fresh:
            x = self._x(eye, n)
            # Many faces set a point at the left of its cell.
            at = self._step(x - (half * 3 // 4 if sent[n] in ".," else _NEAR), x + _NEAR)
            if sent[n] != " ":
                self.found[n] = self._judge(n, at)
                continue
            self.found[n], best = INKED, self._best(at)
            # The network is unsure of a character that touches a fixture, so there the ink's extent decides.
            owns = [self._is_fixture(eye, n, fixture) for fixture in spared]
            least = _EXTRA if self.read[n] == " " else 0  # what one look saw, the next must plainly deny
            extra = False in owns or (self._score(at, _MIDDLE) >= EVEN + least and ALPHABET[best] not in ".,:-?")
            if extra and True not in owns and 2 * self.contrasts[n] > dark:
                self.found[n], self.read[n] = DOUBTFUL, ALPHABET[best]
            else:
                self.read[n] = " "

    def _is_fixture(self, eye: Eye, n: int, fixture: "tuple[float, float, int]") -> "bool | None":
        """Is it all that stands at place `n`, with no wider or darker ink? None if it cannot have slid there."""
        first, width = int((fixture[0] - eye.left_mm) / eye.sample_mm), int(fixture[1] / eye.sample_mm)
        x, peaks, level = self._x(eye, n), self._finder.peaks, fixture[2]
        away = max(first - x, x - first - width)
        if level <= 0 or away >= _NEAR + SLIDE:
            return away < _NEAR or None
        if level < max(peaks[max(0, x - _NEAR) : x + _NEAR]) - _DARKER:
            return False
        pitch, dark, inked = self._pitch_mm / eye.sample_mm, self.contrast(), []
        for at in range(max(0, min(x - 8, first - SLIDE)), min(4 * eye.columns, max(x + 8, first + width + SLIDE))):
            place = n + 0.5 + (at - x) / pitch
            # Ink that was sent does not count, nor what it spills into the next place.
            sent = self._sent[max(0, int(place - 0.1)) : max(0, int(place + 1.1))]
            if 3 * peaks[TALL + at] > dark and sent.count(" ") == len(sent):
                inked.append(at)
        return not inked or inked[-1] - inked[0] < width + _NEAR

    def _step(self, first: int, last: int) -> int:
        """Where the scores begin of the step between two samples that is most likely a character's middle, or -1."""
        first = max(0, (first - REACH + STEP) // STEP)
        last = min((self._samples - 2 * REACH) // STEP, (last - REACH) // STEP)
        best = best_of(self._scores, SCORE_BYTES // 2 * first + _MIDDLE, last + 1 - first, SCORE_BYTES // 2)
        return SCORE_BYTES // 2 * (last - (best & 255)) if best >> 8 else -1

    def _score(self, at: int, first: int, count: int = 1) -> int:
        """The highest of so many of that step's scores."""
        return best_of(self._scores, at + first, count * (at >= 0), 1) >> 8

    def _best(self, at: int) -> int:
        """The character that it is most like."""
        return _MIDDLE - 1 - (best_of(self._scores, at, _MIDDLE, 1) & 255) if at >= 0 else 0

    def _follow(self, eye: Eye, places: "list[int]") -> None:
        """The line may begin under half a character from its place, and the lens's scale is not exact."""
        reach = _DRIFT if self._placed else int(self._pitch_mm * 0.45 / eye.sample_mm)
        xs, fits = [self._x(eye, n) for n in places], []
        middles = []
        for at in range(0, SCORE_BYTES // 2 * ((self._samples - 2 * REACH) // STEP + 1), SCORE_BYTES // 2):
            middles.append(min(max(self._score(at, _MIDDLE) - EVEN, -512), 512))
        for shift in range(-reach, reach + 1):
            fits.append(0)
            for x in xs:
                # Any four samples in succession hold one step.
                step = (x + shift + 2 - REACH) // STEP
                fits[-1] += middles[step] if 0 <= step < len(middles) else -512
        if len(places) > 1 and max(fits) > 0:
            good = [n - reach for n, fit in enumerate(fits) if fit >= max(fits) - 64 * len(places)]
            self.left_mm += sum(good) / len(good) * eye.sample_mm
            self._placed = True

    def _judge(self, n: int, at: int) -> int:
        char = self._sent[n]
        wanted, best = ALPHABET.find("0" if char == "O" else char), self._best(at)
        own = self._score(at, wanted, wanted >= 0)
        middle, behind = self._score(at, _MIDDLE) - EVEN, self._score(at, best) - own
        self.read[n] = "?"
        if middle < (_THERE if char in FIGURES else _TRACE):
            self.read[n] = " "
            return DOUBTFUL if 4 * self.contrasts[n] > self.contrast() else MISSING
        if char in FIGURES:
            rivals = 10 if wanted < 10 else _MIDDLE
            lead = own - max(self._score(at, 0, wanted), self._score(at, wanted + 1, rivals - wanted - 1))
            self._leads[n] += min(lead, _LOOK_ALIKE + _LEAD - behind)
            if self._leads[n] < _LEAD:
                if self._leads[n] > -_CERTAIN:
                    return DOUBTFUL
                self.read[n] = ALPHABET[best]
                return WRONG
        elif wanted < 0 or char == "?" or behind:
            if wanted < 0 or char == "?" or behind < _CERTAIN or ALPHABET[best] == "?":
                return INKED
            self.read[n] = ALPHABET[best]
            return DOUBTFUL
        self.read[n] = char
        return READ
