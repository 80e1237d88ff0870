"""Moves the book: ramps, stopping by the encoder, and noticing when the book does not follow.

Steps go to the motor in bursts of a few milliseconds, so it stops by itself if this code does. A short move can
instead be handed over whole, with `set_off`. The CPU is then free until `arrive`, which checks that the book followed.
"""

from firmware.config.board import HOLD_MARGIN_MM, Track
from firmware.devices import ENTRY, Devices
from firmware.errors import Fault
from firmware.viper import const, table

_BURST_MS = const(4)
_QUEUE = const(4)
_CREEP_MM_S = const(25)
_STOP_MM = 0.04
_SLIP_MM = 0.6  # allowed in any move, plus 1/32 of its length
_STILL_MS = const(25)  # a whole swing of the slowest ringing allowed for, 40 Hz
_STILL_MM = 0.03
_SETTLE_MS = const(1000)
_RUNG_MS = const(120)  # after a stop, by when the slowest ringing has fallen to a twentieth
_UNWATCHED_MM = const(16)  # the furthest that the motor can drive into a jam before that is noticed
_MOST_BURSTS = const(40)  # of such a move

# What `drive` returns.
STOPPED = const(0)
MOVING = const(1)
_AHEAD = const(2)
_BEHIND = const(3)
_LATE = const(4)


class Transport:
    def __init__(self, devices: Devices, track: Track) -> None:
        self._motor = devices.motor
        self._encoder = devices.encoder
        self._clock = devices.clock
        self._switches = devices.switches
        self._housekeeper = devices.housekeeper
        self.track = track
        self._origin = 0  # the encoder count with the leading edge under the sensor
        self._gain = max(1, int(track.accel_mm_s2 * track.steps_per_mm * _BURST_MS / 1000))
        self._creep = int(_CREEP_MM_S * track.steps_per_mm)
        self._slip = int(_SLIP_MM * track.steps_per_mm)
        self._steps_per_count = int(1024 * track.steps_per_mm / track.counts_per_mm + 0.5)
        self._sent = table(8)  # the running total of steps after each recent burst
        self._bursts = self._total = self._left = self._speed = self._top = self._sign = 0
        self._from = self._began = self._limit_ms = 0
        self._watch = True
        self._trouble = 0
        self._entered = self._encoder.count()  # when the entry switch was last seen covered
        self._reach = int((track.last_hold_mm - HOLD_MARGIN_MM - track.entry_mm) * track.counts_per_mm)
        self.travelled_mm = [0.0, 0.0]  # outwards and inwards, since the book's place was last declared
        self._withheld = 0  # steps of this move that would take the book out of the last nip
        self._whole = table(_MOST_BURSTS)
        self._whole_ms = 0  # that the last move takes, if it was handed over whole
        self._unwatched = False  # and it has not been checked yet

    def set_place(self, count: int, place_mm: float) -> None:
        """Declare where the book was at this encoder count."""
        self._entered = self._from = count
        self.travelled_mm[:] = [0.0, 0.0]
        self._origin = count - int(place_mm * self.track.counts_per_mm)

    def count_at(self, place_mm: float) -> int:
        return self._origin + int(place_mm * self.track.counts_per_mm + 100000.5) - 100000

    def place_at(self, count: int) -> float:
        return (count - self._origin) / self.track.counts_per_mm

    def place(self) -> float:
        return self.place_at(self._encoder.count())

    def start(self, distance_mm: float, mm_s: float, watch: bool = True) -> None:
        """Begin a move from rest. Call `poll` until it returns False. `watch` checks the encoder."""
        track = self.track
        mm_s = min(mm_s, track.max_mm_s)
        self._sign = 1 if distance_mm > 0 else -1
        self._motor.direction(distance_mm > 0)
        self._left = int(abs(distance_mm) * track.steps_per_mm + 0.5)
        self._top = max(20, int(mm_s * track.steps_per_mm))
        self._speed = self._bursts = self._total = self._sent[0] = self._withheld = self._whole_ms = 0
        self.count_travel()
        self._watch = watch
        self._trouble = 0
        self._began = self._clock.now()
        self._limit_ms = 1000 + int(2000 * (abs(distance_mm) / mm_s + mm_s / track.accel_mm_s2))

    def set_off(self, place_mm: float) -> None:
        """Begin a move that will be needed next. If it is long, or the motor cannot make it alone, nothing happens."""
        self.arrive()
        distance_mm = place_mm - self.place()
        if _STOP_MM < abs(distance_mm) <= min(_UNWATCHED_MM, self._reach / self.track.counts_per_mm):
            self.start(distance_mm, self.track.max_mm_s)
            if self._sign > 0:
                self._keep_hold(0)
            whole, micros = self._whole, 0
            while self._left and self._bursts < _MOST_BURSTS:
                steps = self._next_burst()
                period = min(0xFFFF, 1_000_000 // self._speed + 1)
                whole[self._bursts - 1], micros = steps << 16 | period, micros + steps * period
            if self._bursts and not (self._left or self._withheld) and hasattr(self._motor, "follow"):
                self._motor.follow(whole, self._bursts)
                self._unwatched, self._whole_ms = True, self._clock.since(self._began) + micros // 1000 + 1
            self._left = self._withheld = 0

    def arrive(self, check: bool = True) -> None:
        """Wait for the end of what `set_off` has begun. Raises Fault if the book has not followed."""
        if self._unwatched:
            self._unwatched, clock = False, self._clock
            while self._motor.pending() and clock.since(self._began) < self._limit_ms:
                clock.tick()
            if self._motor.pending():
                raise self._stopped("jam", "the motor did not finish its move")
            if check:
                self._limit_ms += clock.since(self._began)
                self.poll()

    def rested(self) -> bool:
        """Did the last move end so long ago that its ringing is over?"""
        return 0 < self._whole_ms < self._clock.since(self._began) - _RUNG_MS

    def count_travel(self) -> None:
        """Bring `travelled_mm` up to date. The book must be at rest."""
        count = self._encoder.count()
        self.travelled_mm[count > self._from] += abs(count - self._from) / self.track.counts_per_mm
        self._from = count

    def brake(self) -> None:
        self._withheld = 0
        self._left = min(self._left, self._braking(self._speed))

    def _braking(self, speed: int) -> int:
        return speed // self._gain * speed * _BURST_MS // 2000

    def poll(self) -> bool:
        """Keep the motor fed. True while it moves. Allocates nothing unless it raises Fault."""
        state = self.drive()
        if state == _AHEAD:
            raise self._stopped("encoder", "the encoder does not follow the motor: book pulled, or A and B swapped")
        if state == _BEHIND:
            raise self._stopped(*self._diagnose())
        if state == _LATE:
            raise self._stopped("jam", "the motor did not finish its move")
        return state == MOVING

    def drive(self) -> int:
        """`poll` for the scanning loop: STOPPED, MOVING, or above those a fault for `poll` to raise. Hot."""
        pending = self._motor.pending()
        late = self._clock.since(self._began) >= self._limit_ms
        if pending == _QUEUE and not (late or self._trouble):
            return MOVING
        if self._watch and not self._trouble:
            done = self._sent[(self._bursts - pending) & 7]
            self._trouble = self._check(done)
            if self._sign > 0:
                self._keep_hold(self._total - done)
        if self._trouble or late:
            return self._trouble or _LATE
        if not pending:
            self._speed = 0  # it ran dry and stopped, so it must ramp up again
        while self._left and pending < _QUEUE:
            self._motor.queue(self._next_burst(), 1_000_000 // self._speed + 1)
            pending += 1
        return MOVING if pending else STOPPED

    def _next_burst(self) -> int:
        """Its steps. It leaves their speed in `_speed`. Hot."""
        # On the board each `min` or `max` takes as long as several comparisons.
        speed = self._speed + self._gain
        if speed > self._top:
            speed = self._top
        if speed // self._gain * speed * _BURST_MS // 2000 >= self._left:  # `_braking`, which would take more stack
            speed = min(speed, max(self._speed - self._gain, self._creep))
        steps = speed * _BURST_MS // 1000 or 1
        if steps > self._left:
            steps = self._left
        self._speed = speed
        self._left -= steps
        self._total += steps
        self._bursts += 1
        self._sent[self._bursts & 7] = self._total
        return steps

    def _check(self, done: int) -> int:
        moved = (self._encoder.count() - self._from) * self._sign * self._steps_per_count >> 10
        slack = self._slip + (done >> 5)
        if moved > self._total + slack or moved < -slack:
            return _AHEAD
        return _BEHIND if moved < done - slack else 0

    def _keep_hold(self, queued: int) -> None:
        """A book that is shorter than its form must not be driven out of reach. Its end passes the entry first."""
        count = self._encoder.count()
        wanted = room = self._left + self._withheld
        if self._switches.read() & ENTRY:
            self._entered = count
        else:
            room = ((self._entered + self._reach - count) * self._steps_per_count >> 10) - queued
        self._left = wanted if room >= wanted else max(0, room)
        self._withheld = wanted - self._left

    def book_mm(self) -> float:
        """The book's length by the entry switch, once its end has passed that."""
        return self.place_at(self._entered) - self.track.entry_mm

    def fell_short(self, detail: str) -> Fault:
        """The fault for a move that did not arrive."""
        if self._withheld:
            return Fault("short", "the book is only about %d mm long" % self.book_mm())
        return self._stopped("slip", detail)

    def _diagnose(self) -> "tuple[str, str]":
        """Watch the encoder through the queued steps and a dozen slow ones."""
        start = self._encoder.count()
        before = self._encoder.phases()
        toggled = 0
        began = self._clock.now()
        extra = 12
        while self._clock.since(began) < 150 and (extra or self._motor.pending()):
            if extra and not self._motor.pending():
                self._motor.queue(1, 2000)
                extra -= 1
            toggled |= self._encoder.phases() ^ before
            self._clock.tick()
        moved = (self._encoder.count() - start) * self._sign
        if moved < -2:
            return "encoder", "the encoder counts backwards: A and B are swapped"
        if moved > 2:
            return "slip", "the book slips in the rollers"
        if toggled in (1, 2):
            return "encoder", "encoder phase %s is dead" % ("B" if toggled == 1 else "A")
        return "jam", "the book does not move"

    def _stopped(self, name: str, detail: str) -> Fault:
        self._left = self._trouble = 0
        self._motor.enable(False)
        return Fault(name, detail)

    def finish(self) -> None:
        """With the heap locked, since a motor that a collection starves at speed loses steps."""
        try:
            self._housekeeper.scanning(True)
            while (state := self.drive()) == MOVING:
                self._clock.tick()
        finally:
            self._housekeeper.scanning(False)
        if state != STOPPED:
            self.poll()

    def settle(self) -> None:
        """Wait for the ringing to end that follows a stop, or switching the motor on."""
        clock = self._clock
        allowed = max(1, int(_STILL_MM * self.track.counts_per_mm))
        began = steady = clock.now()
        low = high = self._encoder.count()
        while clock.since(steady) < _STILL_MS:
            if clock.since(began) > _SETTLE_MS:
                raise self._stopped("slip", "the book will not keep still")
            clock.tick()
            count = self._encoder.count()
            low, high = min(low, count), max(high, count)
            if high - low > allowed:
                low, high, steady = count, count, clock.now()

    def move_near(self, place_mm: float) -> None:
        """One move at full speed, without making up for slip."""
        self.arrive()
        self.start(place_mm - self.place(), self.track.max_mm_s)
        self.finish()

    def move_to(self, place_mm: float) -> None:
        """Come to rest within 0.04 mm by the encoder, from either side."""
        self.arrive()
        for _ in range(6):
            if abs(place_mm - self.place()) < _SLIP_MM:
                self.settle()
            if abs(place_mm - self.place()) <= max(_STOP_MM, 0.8 / self.track.steps_per_mm):
                return
            self.move_near(place_mm)
        raise self.fell_short("the book will not stop at its place")
