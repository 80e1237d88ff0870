"""When the CPU, the sensor, the motor and the printer are at work. It is watched from outside the emulated chip."""

from dataclasses import dataclass, field
from typing import Any

from host_sim.emulator.station import EmulatedStation

Span = tuple[float, float]  # in seconds

PARTS = ("cpu", "sensor", "motor", "printer")
_LOOK_NS = 1_000_000
_BRIDGED_S = 0.0035  # a pause between two of a CCD's lines, or two slow steps, is no rest
_TURN_S = 0.004  # every turn of a wait or of the scanning loop feeds the watchdog, and none takes as long as this
_WATCHDOG_LOAD = 4


@dataclass
class Timeline:
    """The CPU counts as at work while it is in neither a wait nor the scanning loop. That includes writing flash."""

    spans: dict[str, list[Span]] = field(default_factory=lambda: {part: [] for part in PARTS})
    marks: list[tuple[float, str]] = field(default_factory=list)  # each message from the station
    seconds: float = 0
    conversions: int = 0

    def busy_s(self, *parts: str, within: Span | None = None) -> float:
        """For how long any of those parts is at work."""
        reached, last = within or (0, self.seconds)
        total = 0.0
        for start, end in sorted(span for part in parts for span in self.spans[part]):
            total += max(0, min(end, last) - max(start, reached))
            reached = max(reached, end)
        return total

    def first(self, name: str) -> float:
        return next(at for at, mark in self.marks if mark == name)

    def note(self, part: str, start: float, end: float) -> None:
        spans = self.spans[part]
        if spans and start - spans[-1][1] < (0 if part == "cpu" else _BRIDGED_S):
            start = spans.pop()[0]
        spans.append((start, end))


class Recorder:
    """Follows a station from now until `close`."""

    def __init__(self, station: EmulatedStation) -> None:
        self._station, self._timeline = station, Timeline()
        self._began_s = station.chip.seconds
        self._messages = len(station.messages)
        self._fed_s = 0.0
        self._steps = 0
        self._counts = {"sensor": station.sensor.conversions, "motor": 0}
        self._first_conversion = station.sensor.conversions
        self._unlisten = station.pins["step"].add_listener(lambda *_: self._count_step())
        watchdog: Any = station.chip.mcu.watchdog
        self._write = watchdog.write_uint32
        watchdog.write_uint32 = self._on_watchdog
        self._alarm = station.chip.mcu.clock.create_alarm(self._look)
        self._alarm.schedule(_LOOK_NS)

    def _now(self) -> float:
        return self._station.chip.seconds - self._began_s

    def _count_step(self) -> None:
        self._steps += 1

    def _on_watchdog(self, offset: int, value: int) -> None:
        self._write(offset, value)
        if offset == _WATCHDOG_LOAD:
            self._end_turn()

    def _end_turn(self) -> None:
        if self._now() - self._fed_s > _TURN_S:
            self._timeline.note("cpu", self._fed_s, self._now())
        self._fed_s = self._now()

    def _look(self) -> None:
        self._alarm.schedule(_LOOK_NS)
        station, now = self._station, self._now()
        counts = {"sensor": station.sensor.conversions, "motor": self._steps}
        busy = [part for part, count in counts.items() if count != self._counts[part]]
        self._counts = counts
        # It has bytes on their way, or a line to finish.
        for part in busy + ["printer"] * (station.world.printer.next_event_s() < float("inf")):
            self._timeline.note(part, now - _LOOK_NS / 1e9, now)

    def close(self) -> Timeline:
        station, timeline = self._station, self._timeline
        self._alarm.cancel()
        self._unlisten()
        self._end_turn()
        del station.chip.mcu.watchdog.write_uint32
        timeline.seconds, timeline.conversions = self._now(), station.sensor.conversions - self._first_conversion
        for at, message in list(zip(station.heard_s, station.messages, strict=True))[self._messages :]:
            timeline.marks.append((at - self._began_s, message.get("event", "reply")))
        return timeline
