"""The benchmark's half that runs on the emulated board. It times the shipped modules as they are."""

import gc
import json
import time

from firmware.drivers.rig import rig
from firmware.inspect.settings import BAND
from firmware.memory import keep_tidy, lock
from firmware.service import Service
from firmware.station import Request
from firmware.viper import micropython, ptr8, ptr32, table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable


@micropython.viper
def _straightforward(line: ptr8, limits: ptr8, history: ptr8, out: ptr8) -> int:
    """The baseline: slice, filter and count one line, a sample at a time, with no paper tracking."""
    count = 0
    for i in range(256):
        v = line[i]
        bits = 0
        for plane in range(4):
            if v < limits[4 * i + plane]:
                bits |= 1 << plane
        kept = bits & history[i] & history[256 + i] & history[512 + i]
        history[512 + i] = history[256 + i]
        history[256 + i] = history[i]
        history[i] = bits
        out[i] = kept
        count += (kept >> 2) & 1
    return count


def _timed_us(work: "Callable[[], object]") -> int:
    gc.collect()
    keep_tidy(False)  # as it is while a book is served
    began = time.ticks_us()
    work()
    return time.ticks_diff(time.ticks_us(), began)


def _untyped(thing: object) -> "Any":
    """So that a method of it may be wrapped."""
    return thing


def _report(**figures: "Any") -> None:
    print(json.dumps(figures))


def _play(name: str) -> "list[int]":
    """Put recorded lines through the whole line path, search and grading parts both. Returns each band's time."""
    station = rig().setup.station
    work = station.work
    path, gather, runs = work.path, work.gather, work.runs
    station.scanner.begin_path(0, 0, 256)
    path.keep_peaks()
    runs.begin()
    gather.begin(256, 0, 1, True)
    gather.attach(BAND, 0)
    ring = memoryview(work.shared)[: BAND * 256]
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
            runs.update()
            took = time.ticks_diff(time.ticks_us(), began)
            lock(False)
            times.append(took)
    return times


def kernels(text: str) -> None:
    from firmware.inspect.row import grade_stored

    station = rig().setup.station
    assert station.document and station.work.canvas  # made now, as it is before a book comes
    solid, row = _play("solid.raw"), _play("row.raw")
    font = station.document.font(station.document.form.date)
    verdicts = []
    grade_us = _timed_us(lambda: verdicts.append(grade_stored(station.work, font, text).report()))
    read_us = _timed_us(lambda: verdicts.append(grade_stored(station.work, None, None).report()))
    limits, history = bytearray([100, 130, 160, 180] * 256), bytearray(1024)
    baseline_us = _timed_us(lambda: [_straightforward(station.work.shared, limits, history, history) for _ in range(8)])
    middle = row[len(row) // 2 - 3 : len(row) // 2 + 3]  # the bands that cross the print
    _report(
        line_us=sum(middle) / len(middle) / BAND,
        blank_line_us=row[-1] / BAND,
        worst_line_us=max(solid[1:]) / BAND,
        baseline_line_us=baseline_us / 8,
        grade_ms=grade_us / 1000,
        read_ms=read_us / 1000,
        verdicts=verdicts,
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


def rate(samples: int, lines: int) -> None:
    """Scan a book from wherever it is, with the real capture and transport."""
    station = rig().setup.station
    station.devices.wake()
    station.transport.set_place(station.devices.encoder.count(), 0)
    scanner = station.scanner
    shading = scanner.shading[0]
    plan = scanner.select(0, 0, samples, False)
    station.work.path.begin(shading.dark, shading.white, 0, samples, station.board.readout.exposure(plan))
    meter = _Meter()
    scanner.scan(_Everything(), 0.2, 0.2 + lines * 0.05, 0.05)
    dropped = meter.close()
    station.devices.rest()
    _report(lines_per_s=meter.lines * 1e6 / meter.us, dropped_lines=dropped, scan_alloc_bytes=meter.allocated)


class _Stopwatch(Service):
    """The real service, noting the time of each phase and event."""

    def __init__(self) -> None:
        super().__init__(rig().setup, rig().link)
        self.marks: dict[str, Any] = {}
        self.least_free = 0

    def phase(self, name: str) -> None:
        self.marks[name] = time.ticks_ms()

    def event(self, name: str, details: "dict[str, Any]") -> None:
        if name == "mediaInserted":  # the survey's code, the larger overlay, is loaded now
            gc.collect()
            self.least_free = gc.mem_free()
        self.phase(name)


def transaction(text: str) -> None:
    watch = _Stopwatch()
    result = watch.station.run(Request(text))
    marks = watch.marks
    verdict_ms = 0
    if result["ok"]:
        printing = time.ticks_diff(marks["grade"], marks["print"])
        verdict_ms = time.ticks_diff(marks["verdict"], marks["mediaInserted"]) - printing
    gc.collect()
    _report(
        verdict_s=verdict_ms / 1000,
        free_heap_bytes=gc.mem_free(),
        survey_free_heap_bytes=watch.least_free,
        result=result,
        marks=marks,
    )
