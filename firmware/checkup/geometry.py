"""Distances, measured against the card: the encoder's, the motor's and the switches', and each head's optics."""

from firmware.checkup import card
from firmware.checkup.edges import Edges
from firmware.checkup.mover import Mover, Watcher
from firmware.checkup.report import Report
from firmware.devices import DATUM, TOP
from firmware.inspect.page.picture import FINE_MM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.station import Station

    Levels = tuple[bytearray, bytearray]

SWITCH_MM = 1.5  # allowed; the feeder gives up at 2.5
_DATUM_MM = 0.3
_COUNTS = 0.003  # a third of a millimetre at the top row
_STEPS = 0.02  # the transport gives up at 3%
_SCALE = 0.02  # the matcher bears 3%
_HEAD_MM = 0.7
_BLUR_SAMPLES = 1.6  # across an edge; a sharp one takes 0.7
# Along the travel, for a wide head and a fine one. Elements 0.1 mm tall give 0.07. At 0.18 mm they give 0.10, and
# fill in the gap that a 24-pin head's dead pin leaves.
_BLUR_MM = (0.16, 0.09)
_TRIAL_MM = 20


class _TwoSamples(Watcher):
    """Their edges, in counts from the start, since a float on the board has 24 bits."""

    def __init__(self, station: "Station", levels: "Levels", until: "Callable[[Edges], object]") -> None:
        super().__init__(station)
        self._dark, self._white = levels
        self._until = until
        self._start = station.devices.encoder.count()
        self.watched = [(len(self._dark) * quarters // 4, Edges()) for quarters in (1, 3)]

    def see(self, offset: int, count: int) -> None:
        for i, edges in self.watched:
            edges.see(self.ring[offset + i] ^ self.flip, self._dark[i], self._white[i], count - self._start)

    def done(self) -> object:
        return self._until(self.watched[0][1])


class Geometry:
    def __init__(
        self,
        station: "Station",
        mover: Mover,
        report: Report,
        levels: "list[Levels]",
        windows: "list[tuple[int, int]] | None" = None,
    ) -> None:
        """`levels` has those of each window, which is a head and its first sample. By default they are the heads."""
        self._windows = windows or [(head, 0) for head in range(len(levels))]
        self._station = station
        self._mover = mover
        self._report = report
        self._levels = levels
        self._track = station.board.track
        self.edge_mm = 0.0  # of the card as it was cut, from where it should be

    def _watch(self, window: int, mm: float, until: "Callable[[Edges], object]") -> "list[tuple[int, Edges]]":
        watcher = _TwoSamples(self._station, self._levels[window], until)
        head, first = self._windows[window]
        self._mover.watch(head, mm, watcher, first)
        return watcher.watched

    def check_track(self) -> None:
        """From the card's white to its band."""
        mover, report, track = self._mover, self._report, self._track
        self._watch(0, -3 * card.WHITE_MM, lambda edges: edges.count)
        mover.move(-2, 25)
        start = mover.count()

        def done(edges: Edges) -> bool:
            if mover.covered & DATUM:
                return bool(mover.covered & TOP) and edges.black_marks() > 1
            return edges.count > 3  # the card's end has passed the datum switch

        edges = self._watch(0, 3 * card.LENGTH_MM, done)[0][1]
        places = [place for place, _ in edges.found()]
        found = edges.black((places[1] - places[0]) / 8) if len(places) > 4 else []
        known = len(found) > 1 and not edges.starts_white and self._is_card(places[0], found)
        cause = "is it the card, face up, and going the way its arrow points?"
        report.require("card", known, "its wedge and band are " + ("seen" if known else "not seen"), cause)
        mover.counts_per_mm = (found[1][0] - found[0][0]) / (card.BAND_MM[0] - card.WEDGE_MM)
        mover.origin = start + int(found[0][0] - card.WEDGE_MM * mover.counts_per_mm)
        self.edge_mm = mover.place_of(start + int(places[0]))
        cause = "the wheel's size or the encoder's cycles; or the card was not printed at 100%"
        given = track.counts_per_mm
        report.distance("encoder counts", "counts_per_mm", mover.counts_per_mm, given, _COUNTS * given, cause)
        self._check_switches()

        before = mover.count()
        mover.move(-_TRIAL_MM, 50)
        mover.stretch = max(0.1, (before - mover.count()) / mover.counts_per_mm / _TRIAL_MM)
        cause = "the driver's microsteps, the roller's size, or nips that slip"
        given = track.steps_per_mm
        report.distance("motor steps", "steps_per_mm", given / mover.stretch, given, _STEPS * given, cause)

    def _is_card(self, edge: float, found: "list[tuple[float, float]]") -> bool:
        mm = (card.BAND_MM[0] - card.WEDGE_MM) / (found[1][0] - found[0][0])
        band_mm, white_mm = (found[1][1] - found[1][0]) * mm, (found[0][0] - edge) * mm
        return abs(band_mm - card.BAND_MM[1] + card.BAND_MM[0]) < 0.5 and abs(white_mm - card.WEDGE_MM) < 4

    def switch_mm(self, bit: int) -> float:
        return self._mover.place_of(self._mover.tripped[bit]) - self.edge_mm

    def _check_switches(self) -> None:
        report, track, cause = self._report, self._track, "move the switch, or change the board file"
        if self._mover.tripped[TOP]:
            report.distance("top switch", "top_past_mm", self.switch_mm(TOP), track.top_mm, SWITCH_MM, cause)
        elif track.top_mm > card.LENGTH_MM:
            report.skip("top switch", "beyond the card's reach")
        else:
            report.judge("top switch", False, "never covered", "it is dead, or much further in than top_past_mm")
        report.distance("datum switch", "datum_past_mm", self.switch_mm(DATUM), track.datum_mm, _DATUM_MM, cause)

    def check_heads(self) -> None:
        self._mover.go_to(sum(card.BARS_MM) / 2)
        scales = [self._check_bars(window) for window in range(len(self._levels))]
        lefts = [self._check_wedge(window, mm) if mm else None for window, mm in enumerate(scales)]
        if self._station.board.whole_line and lefts[0] is not None and lefts[-1] is not None:
            # Its two ends give a far better scale than the bars of one window.
            sample_mm = (lefts[-1] - lefts[0]) / (self._windows[-1][1] - self._windows[0][1])
            left_mm = lefts[0] - self._windows[0][1] * sample_mm
            self._report.heads[0].update(left_mm=round(left_mm, 1), sample_mm=round(sample_mm, 4))

    def _check_bars(self, window: int) -> float:
        """Returns the distance between its samples, or 0."""
        report, (dark, white), edges = self._report, self._levels[window], Edges()
        head, first = self._windows[window]
        for i, code in enumerate(self._station.scanner.look(head, 3, 0, first)):
            edges.see(code, dark[i], white[i], i)
        found, cause = edges.found(), "refocus the lens"
        if len(found) < 3:
            report.judge("focus", False, "head %d: no bars" % head, cause)
            return 0
        blur = sum([width for _, width in found]) / len(found)
        report.judge("focus", blur <= _BLUR_SAMPLES, "head %d: an edge takes %.1f samples" % (head, blur), cause)
        periods = (len(found) - 1) // 2
        sample_mm = periods * card.BAR_PERIOD_MM / (found[2 * periods][0] - found[0][0])
        given = self._station.board.heads[head].sample_mm
        report.heads[head]["sample_mm"] = round(sample_mm, 4)
        text = "head %d: sample_mm is %.4f; the board file has %g" % (head, sample_mm, given)
        cause = "move the head %s the paper, and refocus" % ("towards" if sample_mm > given else "away from")
        report.judge("scale", abs(sample_mm / given - 1) <= _SCALE, text, cause, True)
        return sample_mm

    def _check_wedge(self, window: int, sample_mm: float) -> "float | None":
        """Returns where the window begins."""
        mover, report, (head, first) = self._mover, self._report, self._windows[window]
        whole = self._station.board.heads[head]
        mover.go_to(card.WEDGE_MM - 3)
        thickest_mm = card.WEDGE_THINNEST_MM + card.WIDTH_MM * card.WEDGE_SLOPE
        lefts, places, blur_mm = [], [], 0.0
        for sample, edges in self._watch(window, thickest_mm + 5, lambda _: False):
            for start, end in edges.black(0)[:1]:
                thick_mm = (end - start) / mover.counts_per_mm
                places.append(card.LEFT_MM + (thick_mm - card.WEDGE_THINNEST_MM) / card.WEDGE_SLOPE)
                lefts.append(places[-1] - (sample + 0.5) * sample_mm)
                blur_mm = max(blur_mm, edges.found()[0][1] / mover.counts_per_mm)
        name = "head %d: " % head
        cause = "its elements are too long on the paper: light a narrower line, or refocus"
        report.judge(
            "focus", blur_mm <= _BLUR_MM[sample_mm <= FINE_MM], name + "%.3f mm along the travel" % blur_mm, cause
        )
        if len(places) < 2 or places[1] < places[0]:
            report.judge("head place", False, name + "sample 0 is not on the left", "turn the sensor round")
            return None
        left_mm, given = sum(lefts) / 2 - first * whole.sample_mm, whole.left_mm
        report.heads[head]["left_mm"] = round(left_mm, 1)
        text = name + "left_mm is %.1f; the board file has %g" % (left_mm, given)
        cause = "move the head, or change the board file; was the card's mark on the guide's line?"
        report.judge("head place", abs(left_mm - given) <= _HEAD_MM, text, cause, True)
        return sum(lefts) / 2
