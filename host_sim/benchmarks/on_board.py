"""The benchmark's half that runs on the emulated board. It times the shipped modules as they are."""

import gc
import json
import time

from firmware.drivers.rig import rig
from firmware.heap import lock
from firmware.host.service import Service
from firmware.inspect.settings import BAND
from firmware.station import Request
from firmware.three_heads.row import grade_stored
from firmware.viper import micropython, ptr8, ptr32, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable


@micropython.viper
def _straightforward(i: int, v: int, line: ptr8, limits: ptr32, history: ptr32, out: ptr8) -> int:
    """The baseline: slice, filter and count `i` samples, one at a time, with no paper tracking.

    Its hot values are in registers, its levels are unrolled, and bare paper takes one comparison.
    """
    count = 0
    while i:
        i -= 1
        v = line[i]
        limit = limits[i]
        bits = 0
        if v < limit & 255:
            bits = 8
            if v < limit >> 8 & 255:
                bits = 12
                if v < limit >> 16 & 255:
                    bits = 14
                    if v < limit >> 24:
                        bits = 15
        v = (history[i] << 4 | bits) & 0xFFFF
        history[i] = v
        v &= v >> 8
        v &= v >> 4
        out[i] = v
        count += v >> 2 & 1
    return count


def _baseline_us() -> float:
    """On a line through the middle of the recorded print."""
    with open("row.raw", "rb") as file:
        file.seek(64 * 256)
        line = file.read(256)
    limits, history, out = table(256), table(256), bytearray(256)
    for i in range(256):
        limits[i] = 150 | 135 << 8 | 110 << 16 | 60 << 24
    lock(True)  # as in a pass
    began = time.ticks_us()
    for _ in range(8):
        _straightforward(256, 0, line, limits, history, out)
    took = time.ticks_diff(time.ticks_us(), began)
    lock(False)
    return took / 8


def _timed_us(work: "Callable[[], object]") -> int:
    housekeeper = rig().devices.housekeeper
    housekeeper.serving(True)
    housekeeper.waiting()  # as it is after a line has been printed
    began = time.ticks_us()
    work()
    return time.ticks_diff(time.ticks_us(), began)


def _untyped(thing: object) -> "Any":
    """So that a method of it may be wrapped."""
    return thing


def _report(**figures: "Any") -> None:
    print(json.dumps(figures))


def _play(name: str, search: bool = True) -> "list[int]":
    """Put recorded lines through the whole line path, search and grading parts both. Returns each band's time."""
    station = rig().setup.station
    work = station.work
    path, gather, runs = work.path, work.gather, work.runs if search else None
    station.scanner.begin_path(0, 0, 256)
    path.keep_peaks()
    if runs:
        runs.begin()
    gather.begin(256, 0, 1, True)
    gather.attach(BAND, 0)
    ring: Any = memoryview(work.shared)[: BAND * 256]
    positions = table(BAND)
    times: list[int] = []
    with open(name, "rb") as file:
        while file.readinto(ring):
            for n in range(BAND):
                positions[n] = BAND * len(times) + n
            written = BAND * len(times) + BAND
            lock(True)  # as in a pass
            began = time.ticks_us()
            gather.take(ring, positions, written)
            path.feed(gather.band)
            if runs:
                runs.update()
            took = time.ticks_diff(time.ticks_us(), began)
            lock(False)
            times.append(took)
    return times


def kernels(text: str) -> None:
    station = rig().setup.station
    assert station.document
    _play("row.raw", False)
    font = station.document.font(station.document.form.date)
    right = []
    grade_us = _timed_us(lambda: right.append(grade_stored(station.work, font, text).report()["matches_expected"]))
    read_us = _timed_us(lambda: right.append(grade_stored(station.work, None, None).report()["text"] == text))
    solid, row = _play("solid.raw"), _play("row.raw")
    middle = row[len(row) // 2 - 3 : len(row) // 2 + 3]  # the bands that cross the print
    _report(
        line_us=sum(middle) / len(middle) / BAND,
        blank_line_us=row[-1] / BAND,
        worst_line_us=max(solid[1:]) / BAND,
        baseline_line_us=_baseline_us(),
        grade_ms=grade_us / 1000,
        read_ms=read_us / 1000,
        read_right=all(right),
    )


class _Meter:
    """Wraps the scanning loop, to count its lines, its time and what it allocates."""

    def __init__(self) -> None:
        self._scanner = _untyped(rig().setup.station.scanner)
        self._gather = rig().setup.station.work.gather
        self._pump = self._scanner.pump
        self._scanner.pump = self._metered
        self._overruns = self._scanner.overruns
        self.lines = self.us = self.allocated = 0

    def _metered(self, recogniser: "Any") -> "Any":
        pump = self._pump
        read = self._gather.lines_read()
        before = gc.mem_alloc()
        began = time.ticks_us()
        outcome = pump(recogniser)
        self.us += time.ticks_diff(time.ticks_us(), began)
        self.allocated += gc.mem_alloc() - before
        self.lines += self._gather.lines_read() - read
        return outcome

    def close(self) -> int:
        """Returns how often lines were dropped."""
        del self._scanner.pump
        return int(self._scanner.overruns - self._overruns)


class _Everything:
    """The search's work for each band, without its stops."""

    def __init__(self) -> None:
        work = rig().setup.station.work
        self._path, self._runs = work.path, work.runs
        work.runs.begin()

    def feed(self, band: ptr32) -> bool:
        self._path.feed(band)
        self._runs.update()
        return False

    def think(self) -> bool:
        return False


class _Behind:
    """Keeps the scanning loop a band behind the sensor, so that it never waits, and times it between bands."""

    def __init__(self) -> None:
        station = rig().setup.station
        self._sensor, self._gather = station.devices.sensor, station.work.gather
        self._left_at: Any = None
        self.us = self.bands = 0

    def feed(self, band: ptr32) -> bool:
        now = time.ticks_us()
        if self._left_at is not None:
            self.us += time.ticks_diff(now, self._left_at)
            self.bands += 1
        while self._sensor.written() - self._gather.lines_read() < BAND + 2:
            pass
        self._left_at = time.ticks_us()
        return False

    def think(self) -> bool:
        return False


def loop() -> None:
    """The scanning loop's own time for a line: its checks and feeding the motor, without picking the lines."""
    behind = _Behind()
    _scan(lambda: behind, 256, 400)
    gather, positions = rig().setup.station.work.gather, table(BAND)
    for n in range(BAND):
        positions[n] = n
    gather.begin(256, 0, 1, True)
    gather.attach(BAND, 0)
    ring: Any = rig().setup.station.work.shared
    picking_us = _timed_us(lambda: gather.take(ring, positions, BAND)) - _timed_us(lambda: None)
    _report(loop_line_us=(behind.us / behind.bands - picking_us) / BAND)


def rate(samples: int, lines: int) -> None:
    _report(**_scan(_Everything, samples, lines))


def _scan(recogniser: "Callable[[], Any]", samples: int, lines: int) -> "dict[str, Any]":
    """Scan a book from wherever it is, with the real capture and transport."""
    station = rig().setup.station
    station.devices.wake()
    station.transport.set_place(station.devices.encoder.count(), 0)
    scanner = station.scanner
    shading = scanner.shading[0]
    plan = scanner.select(0, 0, samples, False)
    station.work.path.begin(shading.dark, shading.white, 0, samples, station.board.readout.exposure(plan))
    meter = _Meter()
    scanner.scan(recogniser(), 0.2, 0.2 + lines * 0.05, 0.05)
    dropped = meter.close()
    station.devices.rest()
    return {"lines_per_s": meter.lines * 1e6 / meter.us, "dropped_lines": dropped, "scan_alloc_bytes": meter.allocated}


class _Stopwatch(Service):
    """The real service, noting the time of each phase and event."""

    def __init__(self) -> None:
        super().__init__(rig().setup, rig().link)
        self.marks: dict[str, Any] = {}

    def phase(self, name: str) -> None:
        self.marks[name] = time.ticks_ms()

    def event(self, name: str, details: "dict[str, Any]") -> None:
        self.phase(name)


def transaction(text: str) -> None:
    watch = _Stopwatch()
    meter = _Meter()
    result = watch.station.run(Request(text))
    dropped = meter.close()
    marks = watch.marks
    verdict_ms = 0
    if result["ok"]:
        printing = time.ticks_diff(marks["grade"], marks["print"])
        verdict_ms = time.ticks_diff(marks["verdict"], marks["mediaInserted"]) - printing
    _report(
        verdict_s=verdict_ms / 1000, result=result, marks=marks, dropped_lines=dropped, scan_alloc_bytes=meter.allocated
    )
