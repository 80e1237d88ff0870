"""What the station needs of its hardware. `drivers/` and `host_sim` each provide all of it.

Methods marked "hot" are called while scanning and must not allocate.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from firmware.config.readout import Plan
    from firmware.viper import ptr32

    class Clock(Protocol):
        def now(self) -> int:
            """A mark in time, for `since`. Hot."""

        def since(self, mark: int) -> int:
            """Milliseconds. Hot."""

        def tick(self) -> None:
            """Called on each turn of every wait. The board feeds its watchdog. Hot."""

    class Sensor(Protocol):
        @property
        def positions(self) -> ptr32:
            """The encoder count at which the exposure of line n ended, at n % SLOTS."""

        def start(self, adc: int, plan: Plan, ring: bytearray) -> None:
            """Capture until stopped. Line n goes to slot n % `plan.slots`, `plan.samples` bytes each."""

        def written(self) -> int:
            """Whole lines since `start`. Hot."""

        def stop(self) -> bool:
            """False if any conversion was lost, which leaves the lines out of step."""

        def lamp(self, on: bool) -> None: ...

    class Motor(Protocol):
        def enable(self, on: bool) -> None:
            """Switching off also drops whatever is queued."""

        def direction(self, inwards: bool) -> None: ...

        def queue(self, steps: int, period_us: int) -> None:
            """Add a burst of 1 to 4096 steps. At most four may be pending. Hot."""

        def follow(self, bursts: ptr32, count: int) -> None:
            """Make a whole move from rest, with no help from the CPU. A motor may lack this method.

            Each word is a burst: its steps times 65536, and its period. They are the motor's until none is pending.
            """

        def pending(self) -> int:
            """Bursts not yet finished. Hot."""

    class Encoder(Protocol):
        def track(self, on: bool) -> None:
            """Counting resumes from where it stopped."""

        def count(self) -> int:
            """Never negative, and rising as the book goes in. Hot."""

        def phases(self) -> int:
            """The levels of A (1) and B (2). Hot."""

    class Switches(Protocol):
        def read(self) -> int:
            """ENTRY, DATUM and TOP, for each that paper covers. Not debounced."""

    class Printer(Protocol):
        def check(self, text: str) -> None:
            """Raise ConfigError if it cannot print this."""

        def ready(self) -> bool:
            """Could it take a line? It may still be printing one that was cancelled too late."""

        def send(self, text: str, row: int) -> None:
            """Start printing one line. The paper must not be fed."""

        def started(self) -> bool:
            """Has it taken the line? It is called until it has. May raise Fault."""

        def done(self) -> bool:
            """Once it has started: is the line printed? May raise Fault."""

        def cancel(self) -> None:
            """Make sure that an unfinished line is not printed later."""

    class Indicator(Protocol):
        def show(self, green: bool, amber: bool, red: bool, buzzer: bool) -> None: ...

        def silence(self) -> None: ...


ENTRY = 1
DATUM = 2
TOP = 4


class Housekeeper:
    """Told when the station must not be held up. On the board, `firmware.heap` listens."""

    def serving(self, on: bool) -> None:
        """A book is inside, or about to be."""

    def waiting(self) -> None:
        """A person or the printer is awaited, so some tens of milliseconds are to spare."""

    def scanning(self, on: bool) -> None:
        """Only hot methods are being called."""

    def free_bytes(self) -> "int | None":
        """Of the heap, or None where there is plenty."""

    def finished_with(self, module: str) -> None:
        """Only for old callers: nothing is unloaded."""


class Devices:
    serial = ""  # of the chip

    def __init__(
        self,
        clock: "Clock",
        sensor: "Sensor",
        motor: "Motor",
        encoder: "Encoder",
        switches: "Switches",
        printer: "Printer",
        indicator: "Indicator",
        housekeeper: "Housekeeper | None" = None,
    ) -> None:
        self.clock = clock
        self.sensor = sensor
        self.motor = motor
        self.encoder = encoder
        self.switches = switches
        self.printer = printer
        self.indicator = indicator
        self.housekeeper = housekeeper or Housekeeper()

    def wake(self) -> None:
        self.encoder.track(True)
        self.sensor.lamp(True)
        self.motor.enable(True)

    def rest(self) -> None:
        """Motor off and DMA idle. Safe to call at any time."""
        self.motor.enable(False)
        self.sensor.stop()
        self.sensor.lamp(False)
        self.encoder.track(False)
