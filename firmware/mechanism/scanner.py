"""Passes of the book under one head: capture, transport and a recogniser, in step."""

from firmware.config.board import Board
from firmware.config.calibration import Shading
from firmware.config.readout import SHIELDED, SHIELDED_SAMPLES, SWEEP, Plan
from firmware.devices import Devices
from firmware.errors import Fault
from firmware.inspect.gather import READY, SKIPPED
from firmware.inspect.settings import BAND
from firmware.inspect.workspace import Workspace
from firmware.mechanism.transport import MOVING, STOPPED, Transport
from firmware.viper import const, micropython, ptr8, ptr32, words

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from firmware.inspect.workspace import Recogniser

    class Picker(Protocol):
        """Takes from the ring one line for each step of travel. `Gather` says what its methods do."""

        band: ptr32

        def begin(self, samples: int, origin: int, step_counts: float, light_raises: bool) -> None: ...
        def rewind(self, more: int = 0) -> None: ...
        def attach(self, slots: int, first_line: int) -> None: ...
        def take(self, ring: ptr32, positions: ptr32, written: int) -> int: ...
        def lines_read(self) -> int: ...
        def next_position(self) -> int: ...


_PACE = 0.99  # of the speed at which each line would move one whole step
_PICTURE_PACE = 1.005  # the same for a picture, which wants every line: the rollers lose up to 1%
_RINGING_MM_S = const(40)  # in a slower pass, the ringing from the last stop could carry the book past a line
_BEFORE_MM = 0.2  # where the book stands, ahead of a pass
_RETRIES = const(2)
_SILENT_MS = const(250)
_SLOWEST = const(2)  # added to the clock's divider; the exposure grows with it

_ENDED = const(0)
_PAUSED = const(1)
_OVERRUN = const(2)
_SILENT = const(3)
_SHORT = const(4)
_STUCK = const(5)


@micropython.viper
def _average(ring: ptr8, samples: int, first: int, shift: int, flip: int, out: ptr8) -> int:
    """The mean of 2 ** `shift` lines, from slot `first` on."""
    i = 0
    while i < samples:
        total = 0
        line = first
        while line < first + (1 << shift):
            total += ring[line * samples + i]
            line += 1
        out[i] = ((total + ((1 << shift) >> 1)) >> shift) ^ flip
        i += 1
    return 0


class Scanner:
    def __init__(self, devices: Devices, board: Board, transport: Transport, work: Workspace) -> None:
        self._sensor = devices.sensor
        self._clock = devices.clock
        self._housekeeper = devices.housekeeper
        self._board = board
        self.transport = transport
        self._work = work
        self._ring = words(work.shared)
        self._picker: Picker = work.gather
        self.shading: list[Shading] = []
        self.overruns = 0
        self.slowed = 0  # since the ADC has lost conversions at the board's own rate
        self._adc = self._bands_left = 0
        self.plan = self._full_plan = board.readout.plan(0, board.readout.samples)

    def select(self, head: int, first: int, samples: int, constant_period: "bool | None" = None) -> Plan:
        """Choose the head and window for the next passes."""
        self._adc = self._board.heads[head].adc
        if self._board.heads[head].sweeps and first != SHIELDED:
            first = SWEEP
        full = samples == self._full_plan.samples and not first
        self.plan = self._full_plan if full else self._board.readout.plan(first, samples, constant_period, self.slowed)
        return self.plan

    def begin_path(self, head: int, first: int, samples: int) -> None:
        """`select`, and start the line path on that window."""
        exposure = self._board.readout.exposure(self.select(head, first, samples))
        self._work.path.begin(self.shading[head].dark, self.shading[head].white, first, samples, exposure)

    def look(self, head: int, shift: int = 2, longer: float = 0, first: "int | None" = None) -> bytearray:
        """The mean of 2 ** `shift` (up to 32) lines, taken now, and exposed `longer`. Light raises it.

        Of a head with more samples than a line can take, it is the window from `first`, or else its usual one.
        """
        whole = self._board.heads[head]
        first = whole.home if first is None else first
        return self._mean(head, first, min(self._full_plan.samples, whole.samples - first), shift, longer)

    def levels(self, head: int) -> "tuple[Any, Any]":
        """The dark and white of what `look` gives."""
        first, shading = self._board.heads[head].home, self.shading[head]
        return memoryview(shading.dark)[first:], memoryview(shading.white)[first:]

    def shielded(self, head: int) -> float:
        """A CCD's dark level now, whatever the light."""
        return sum(self._mean(head, SHIELDED, SHIELDED_SAMPLES, 3, 0)) / SHIELDED_SAMPLES

    def _mean(self, head: int, first: int, samples: int, shift: int, longer: float) -> bytearray:
        readout = self._board.readout
        settle = readout.profile.settle_lines
        while True:
            self.select(head, first, samples)
            if longer:
                self.plan = readout.plan(self.plan.first, samples, None, self.slowed, longer)
            self._start(settle + (1 << shift), self._work.shared)
            if self._sensor.stop():
                break
            self._slow_down()
        self.plan = self._full_plan
        out = bytearray(samples)
        _average(self._work.shared, samples, settle, shift, 0 if readout.light_raises else 255, out)
        return out

    def _start(self, lines: int, ring: bytearray) -> None:
        self._sensor.start(self._adc, self.plan, ring)
        began = self._clock.now()
        limit_ms = _SILENT_MS + int(lines * self.plan.line_us / 1000)
        while self._sensor.written() < lines:
            if self._clock.since(began) > limit_ms:
                raise Fault("sensor", "the capture delivers no lines")
            self._clock.tick()

    def _stop(self) -> None:
        if not self._sensor.stop():
            self._slow_down()
            raise Fault("overrun", "a conversion was lost, so the lines are out of step; the sensor now runs slower")

    def _slow_down(self) -> None:
        self.overruns += 1
        if self.slowed == _SLOWEST:
            raise Fault("overrun", "conversions are lost even at the slowest rate")
        self.slowed += 1
        self._full_plan = self._board.readout.plan(0, self._full_plan.samples, None, self.slowed)

    def scan(
        self,
        recogniser: "Recogniser",
        from_mm: float,
        to_mm: float,
        step_mm: float,
        picker: "Picker | None" = None,
        ring: "bytearray | None" = None,
    ) -> None:
        """Feed the lines between two places, either way, to a recogniser, stopping whenever it needs to think.

        After an overrun the lost stretch is scanned again at half the speed. A camera has its own `picker` and `ring`.
        """
        transport = self.transport
        gather = self._picker = picker or self._work.gather
        readout = self._board.readout
        settle = readout.profile.settle_lines
        sign = -1 if to_mm < from_mm else 1
        step_counts = sign * step_mm * transport.track.counts_per_mm
        gather.begin(self.plan.samples, transport.count_at(from_mm), step_counts, readout.light_raises)
        self._bands_left = (int(abs(to_mm - from_mm) / step_mm + 0.5) + BAND - 1) // BAND
        end_mm = from_mm + sign * self._bands_left * BAND * step_mm
        mm_s = (_PICTURE_PACE if picker else _PACE) * step_mm * 1e6 / self.plan.line_us
        retries = 0
        while self._bands_left:
            self._approach(transport.place_at(gather.next_position()), sign)
            if mm_s < _RINGING_MM_S and not transport.rested():
                transport.settle()
            self._start(settle, ring or self._work.shared)
            # It may brake within the pass, but must not stop short of its end for slip.
            distance_mm = abs(end_mm - transport.place())
            transport.start(sign * (distance_mm + 0.3 + distance_mm / 30), mm_s)
            try:
                self._housekeeper.scanning(True)
                gather.attach(self.plan.slots, self._sensor.written())  # only now, since nothing can hold the loop up
                outcome = self.pump(recogniser)
            finally:
                self._housekeeper.scanning(False)
            if outcome == _STUCK:
                transport.poll()
            if outcome == _SILENT:
                raise Fault("sensor", "the capture delivers no lines")
            if outcome == _SHORT:
                raise transport.fell_short("the book stopped short of the end of its pass")
            transport.brake()
            transport.finish()
            self._stop()
            if outcome == _OVERRUN:
                self.overruns += 1
                retries += 1
                if retries > _RETRIES:
                    raise Fault("overrun", "lines were lost even at a quarter of the speed")
                gather.rewind()
                mm_s /= 2
            elif outcome == _PAUSED and recogniser.think():
                break
        self._picker = self._work.gather  # so that a camera goes with its book

    def set_off(self, from_mm: float, sign: int) -> None:
        """Towards where a pass that way will begin."""
        self.transport.set_off(from_mm - _BEFORE_MM * sign)

    def _approach(self, place_mm: float, sign: int) -> None:
        """Stand a little before a place. Lines are picked by position, so no run-up is needed."""
        transport = self.transport
        transport.arrive()
        for _ in range(4):
            ahead_mm = place_mm - transport.place()
            if 0.03 <= sign * ahead_mm <= 3:
                return
            transport.start(ahead_mm - _BEFORE_MM * sign, transport.track.max_mm_s)  # `move_near` takes more stack
            transport.finish()
        raise transport.fell_short("the book will not stop at its place")

    def pump(self, recogniser: "Recogniser") -> int:
        """The scanning loop. All that it calls is hot."""
        sensor = self._sensor
        clock = self._clock
        gather = self._picker
        slots = self.plan.slots
        most = slots - slots // 8  # the margin covers lines that land during the copy
        ring = self._ring
        transport = self.transport
        positions: ptr32 = sensor.positions
        band = gather.band
        read = gather.lines_read()
        stopped_at = 0
        heard = clock.now()
        while self._bands_left:
            written = sensor.written()
            if written - read >= most:
                return _OVERRUN
            if written > read:
                state = gather.take(ring, positions, written)
                if state == SKIPPED or sensor.written() - read >= slots:
                    if state == READY:
                        gather.rewind(BAND)
                    return _OVERRUN
                read = gather.lines_read()
                heard = clock.now()
                if state == READY:
                    self._bands_left -= 1
                    if recogniser.feed(band):
                        return _PAUSED
            elif clock.since(heard) > _SILENT_MS:
                return _SILENT
            state = transport.drive()
            if state > MOVING:
                return _STUCK
            if state == STOPPED:
                stopped_at = stopped_at or written
                if read > stopped_at + 2:
                    return _SHORT
            clock.tick()
        return _ENDED
