"""A board file: pins, sensor, optics and transport. All of it is checked before any pin is driven."""

from firmware.config.readout import WHOLE_LINE, Readout
from firmware.errors import ConfigError
from firmware.inspect.form import View
from firmware.printing.spec import PrinterSpec
from firmware.schema import Section

_PINS = (
    "sensor_clock", "sensor_gate", "step", "direction", "enable", "encoder_a", "encoder_b",
    "entry", "datum", "top", "lamp", "led_green", "led_amber", "led_red", "buzzer", "bench",
)  # fmt: skip
_UART_TX = {0: 0, 12: 0, 16: 0, 4: 1, 8: 1, 20: 1}  # the UART behind each pin; RX is the next pin
_MAX_STEPS_PER_S = 50_000
_LONGEST_MM = 400
_HOME_MM = 4  # where every book has paper
_LEAST_PAST_MM = 3.4  # that any book's trailing edge goes past the sensor
HOLD_MARGIN_MM = 1.5  # of the book, that stays behind the last nip and wheel


class Head:
    def __init__(self, s: Section, samples: int) -> None:
        self.adc = s.integer("adc", 0, 2)
        self.left_mm = s.number("left_mm", -50, 300)  # of its first sample, from the page's left edge
        self.sample_mm = s.number("sample_mm", 0.03, 1.2)
        self.samples = samples
        self.width_mm = samples * self.sample_mm
        self.home = 0  # the first sample of the window that stands for it, if it has more than a line can take
        self.sweeps = False  # it is every few elements of another head
        s.close()


def _places(s: Section, key: str) -> "list[float]":
    places = s.items(key, 1, 8) if s.has(key) else []
    for place in places:
        if type(place) not in (int, float) or not -150 <= place <= 400:
            raise s.fail(key, "must hold places from -150 to 400 mm past the sensor")
    return sorted(places)


def check_hold(track: "Track", where: str, length_mm: float, past_mm: float) -> None:
    """A book must be driven and measured from the entry, until its end is `past_mm` past the sensor."""
    for key, places in (("nips_mm", track.nips_mm), ("wheels_mm", track.wheels_mm)):
        lost = "%s: %s: would lose the book " % (where, key)
        if places and places[0] > track.entry_mm - 1:
            raise ConfigError(lost + "at the entry switch; the first must be at %g or before" % (track.entry_mm - 1))
        if places and places[-1] < past_mm + HOLD_MARGIN_MM:
            raise ConfigError(lost + "past the sensor; the last must be at %g or beyond" % (past_mm + HOLD_MARGIN_MM))
        for before, after in zip(places, places[1:]):
            if after - before >= length_mm:
                raise ConfigError(lost + "between %g and %g, as it may be only %g mm long" % (before, after, length_mm))


class Track:
    """The transport. A place along it is how far the book's leading edge is past the sensor."""

    def __init__(self, s: Section) -> None:
        self.counts_per_mm = s.number("counts_per_mm", 38, 400)
        self.steps_per_mm = s.number("steps_per_mm", 20, 400)
        self.max_mm_s = s.number("max_mm_s", 20, 500)
        self.accel_mm_s2 = s.number("accel_mm_s2", 200, 20000)
        self.entry_mm = -s.number("entry_before_mm", 8, 100)
        self.datum_mm = s.number("datum_past_mm", 2, 30)
        self.top_mm = s.number("top_past_mm", self.datum_mm + 5, 400)
        self.print_head_mm = s.number("print_head_past_mm", -50, 50)
        self.nips_mm, self.wheels_mm = [_places(s, key) for key in ("nips_mm", "wheels_mm")]
        s.close()
        ends = [places[-1] for places in (self.nips_mm, self.wheels_mm) if places]
        self.last_hold_mm = min(ends) if ends else max(self.print_head_mm, 20) + 10
        check_hold(self, s.where, _LONGEST_MM, _LEAST_PAST_MM)
        if self.max_mm_s * self.steps_per_mm > _MAX_STEPS_PER_S:
            raise s.fail("max_mm_s", "impossible rate: more than %d steps a second" % _MAX_STEPS_PER_S)


def _read_line(board: "Board", s: Section) -> None:
    """One sensor across the book makes two heads: all its elements, a window at a time, and a few for the sweep."""
    from firmware.config.line_readout import STRIDE, LineReadout

    board.readout = LineReadout(s.section("sensor"))
    line = Head(s.sections("heads", 1, 1)[0], board.readout.profile.active)
    if not 0.095 <= line.sample_mm <= 0.105 or not -20 <= line.left_mm <= 0:
        raise s.fail("heads", "this sensor needs a sample_mm of 0.095 to 0.105, and a left_mm of -20 to 0")
    line.home = int((_HOME_MM - line.left_mm) / line.sample_mm)
    place = {"adc": line.adc, "left_mm": line.left_mm, "sample_mm": STRIDE * line.sample_mm}
    board.heads = [line, Head(Section(place, s.where), line.samples // STRIDE)]
    board.heads[1].sweeps = True


def _read_pins(board: "Board", s: Section) -> "dict[str, int]":
    wanted = list(_PINS)
    wanted += ["sensor_shift"] if board.readout.profile.ccd else []
    wanted += (
        [] if board.host_prints else ["printer_tx", "printer_rx"] + ["printer_busy"] * (board.printer.busy != "none")
    )
    wanted += ["host_tx", "host_rx"] if board.host_on_uart else []
    optional = ("printer_tx", "printer_rx", "printer_busy", "host_tx", "host_rx")
    pins: dict[str, int] = {}
    for name in wanted + [name for name in optional if name not in wanted and s.has(name)]:
        number = s.integer(name, 0, 22)
        for other, taken in pins.items():
            if taken == number:
                raise s.fail(name, "GP%d is used twice, also by %s" % (number, other))
        pins[name] = number
    s.close()
    if pins.get("sensor_shift", pins["sensor_gate"] + 1) != pins["sensor_gate"] + 1:
        raise s.fail("sensor_shift", "must be the pin after sensor_gate")
    ports = [port for port in ("printer", "host") if port + "_tx" in wanted]
    for port in ports:
        if pins[port + "_tx"] not in _UART_TX or pins[port + "_rx"] != pins[port + "_tx"] + 1:
            raise s.fail(port + "_tx", "must be one of %s, with RX on the next pin" % sorted(_UART_TX))
    if len({_UART_TX[pins[port + "_tx"]] for port in ports}) < len(ports):
        raise s.fail("host_tx", "is on the same UART as the printer")
    return pins


class Board:
    def __init__(self, document: object, source: str) -> None:
        s = Section(document, source)
        s.header("board", 1)
        self.name = s.name("name")
        self.whole_line = s.section("sensor").raw("profile") in WHOLE_LINE
        if self.whole_line:
            _read_line(self, s)
        else:
            self.readout = Readout(s.section("sensor"))
            self.heads = [Head(entry, self.readout.samples) for entry in s.sections("heads", 1, 3)]
            if len({head.adc for head in self.heads}) < len(self.heads):
                raise s.fail("heads", "an ADC input is used twice")
        self.track = Track(s.section("transport"))
        printer, host = s.section("printer"), s.section("host")
        self.host_prints = printer.choice("mode", ("uart", "host")) == "host"
        self.printer = PrinterSpec(printer)
        self.printer_baud = self.printer.baud
        self.host_on_uart = host.choice("link", ("usb", "uart")) == "uart"
        self.host_baud = host.integer("baud", 1200, 921600, 115200)
        printer.close()
        host.close()
        self.watchdog = s.flag("watchdog", True)
        self.dust_check = s.flag("dust_check", True)
        self.pins = _read_pins(self, s.section("pins"))
        s.close()

    def uart(self, port: str) -> int:
        return _UART_TX[self.pins[port + "_tx"]]

    def head_of(self, view: View) -> int:
        """A sensor that sees the whole line has every window, whichever head the form names."""
        return 0 if self.whole_line else view.head

    def pieces(self) -> "list[tuple[int, int]]":
        """Windows that together cover every head, each as its head and first sample."""
        return [(n, at) for n, head in enumerate(self.heads) for at in range(0, head.samples, self.readout.samples)]

    def window(self, view: View) -> "tuple[int, int]":
        """A form's window as a head's first sample and count."""
        index = self.head_of(view)
        if index >= len(self.heads):
            raise ConfigError("%s: head: this board has no head %d" % (view.where, index))
        head = self.heads[index]
        first = int((view.left_mm - head.left_mm) / head.sample_mm + 1000.5) - 1000
        samples = int(view.width_mm / head.sample_mm + 0.5) // 4 * 4
        if self.whole_line:  # a window that is wider than a line can take loses both ends
            first, samples = first + max(0, samples - self.readout.samples) // 2, min(samples, self.readout.samples)
        if first < 0 or samples < 8 or first + samples > head.samples:
            span = (view.where, index, head.left_mm, head.left_mm + head.width_mm)
            raise ConfigError("%s: window: must be 8 samples or more of head %d, which sees %g to %g mm" % span)
        return first, samples

    def wide_head(self, width_mm: float) -> int:
        """A head that sees bed on both sides of a book, or -1."""
        for index, head in enumerate(self.heads):
            whole = head.samples <= self.readout.samples
            if whole and head.left_mm <= -3 and head.left_mm + head.width_mm >= width_mm + 3:
                return index
        return -1
