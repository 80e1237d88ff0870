"""The station in service: carries out the host's commands, and keeps the health record."""

from firmware import VERSION
from firmware.devices import DATUM, TOP
from firmware.errors import ConfigError, Fault, traced
from firmware.host import xfs
from firmware.host.link import Link
from firmware.inspect.font import MAX_GLYPHS
from firmware.schema import Keys
from firmware.setup import Setup, _packing, borrowed
from firmware.station import PRINT_MS, Observer, Request
from firmware.transaction.admission import check_texts
from firmware.transaction.health import Health
from firmware.transaction.journal import MAX_LINES, Journal, read_stored
from firmware.transaction.request import STOPS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar

    T = TypeVar("T")

PROTOCOL = 1
COMMANDS = (
    "status",
    "transact",
    "inspect",
    "eject",
    "reset",
    "printed",
    "form",
    "history",
    "learn",
    "teach",
    "picture",
)
_MANY_LINES = 16  # in a reply, whose text then takes much of the heap
_WITH_A_BOOK = ("transact", "inspect", "learn", "teach", "picture")
_BUZZER_MS = 1500
_HOLD_MS = 30_000


def _read_request(command: str, s: Keys) -> Request:
    request = Request(wait_ms=s.integer("wait_ms", 0, 600_000, 30_000))
    request.form = s.text("form", 24, "")
    if command in ("transact", "inspect", "picture"):
        request.hold_ms = s.integer("hold_ms", 1, 600_000, _HOLD_MS) * s.flag("hold", False)
        request.held = s.flag("held", False)
    if command == "picture":
        request.row = s.integer("row", 1, 99)
    if command in ("transact", "inspect"):
        request.page = s.integer("page", 0, 65535) if s.has("page") else None
    if command == "transact":
        request.lines = s.raw("lines") if s.has("lines") else None
        request.text = s.text("text", 200) if s.has("text") or request.lines is None else None
        request.allow_blank = s.flag("allow_blank", False)
        request.expect_row = s.integer("expect_row", 1, 100) if s.has("expect_row") else None
        request.expect_last = s.raw("expect_last") if s.has("expect_last") else None
        request.stop_on = s.choice("stop_on", STOPS, STOPS[0])
    if command == "teach":
        request.font = s.text("font", 40) if s.has("font") else ""
        request.characters = s.text("characters", MAX_GLYPHS) if s.has("characters") else None
    s.close()
    check_texts(request)  # now, since the journal is asked about them before the station is
    return request


class Service(Observer):
    def __init__(self, setup: Setup, link: Link) -> None:
        self.setup = setup
        self.station = setup.station
        self.station.observer = self
        self._link = link
        self._warnings: list[str] = []
        level_1 = self.station.work.settings.levels[0]
        self.health = self._load("health", lambda document, source: Health(level_1, document, source))
        self._journal = Journal(setup.storage, self._load)
        self._request_id: object = None
        self._running: tuple[str, Request] | None = None  # the command of that id, while it is being carried out
        self._buzzing_since: int | None = None
        self._held_since = self._hold_ms = 0

    def _load(self, name: str, build: "Callable[[Any, str], T]") -> "T":
        storage = self.setup.storage
        self.station.devices.clock.tick()  # sixteen long visits take longer to read than the watchdog waits
        try:
            return build(read_stored(storage, name) if storage.has(name) else None, storage.path(name))
        except ConfigError as error:
            self._warnings.append("%s; kept as %s.bad" % (error, storage.path(name)))
            storage.set_aside(name)
            return build(None, name)

    def start(self) -> None:
        """After any reset: forget an unfinished line, and return a book that is inside."""
        station = self.station
        station.devices.printer.cancel()
        self.setup.check_memory()
        try:
            if station.poll_media() & (DATUM | TOP) or self._journal.in_doubt:
                form = station.document.form if station.document else None
                longest = int(form.width_mm / form.print_pitch_mm) if form else 200
                station.line_ms = PRINT_MS if station.board.host_prints else station.board.printer.line_ms(longest)
            self._eject()
        except Fault as fault:
            self._warnings.append(str(fault))
        self.event("ready", self._status())

    def step(self) -> None:
        """One turn of the main loop."""
        devices = self.station.devices
        try:
            self.station.poll_media()
            if self.station.held and devices.clock.since(self._held_since) > self._hold_ms:
                self._eject()
        except Fault:
            self.station.media = "unknown"
        if self._buzzing_since is not None and devices.clock.since(self._buzzing_since) > _BUZZER_MS:
            self._buzzing_since = None
            devices.indicator.silence()
        self.idle()
        devices.clock.tick()

    def phase(self, name: str) -> None:
        self._link.flush()

    def heard_out(self) -> bool:
        return self._link.unfinished() < 256

    def caught_up(self) -> bool:
        return self._link.all_sent()

    def event(self, name: str, details: "dict[str, Any]") -> None:
        self._link.send(dict(details, event=name))
        if "line" in details:
            self.health.count(details["grade"])
        # Print without models is measured too coarsely for a trend, but any that is illegible must stop the next.
        if "line" in details and (details["matches_expected"] is not None or details["grade"] == "illegible"):
            self.health.record_line(details)

    def before_print(self, row: int) -> None:
        # Recorded first, so that after a reset the request counts as possibly printed.
        account, printer = self.station.account, self._host_printer()
        assert account
        if printer:
            printer.request_id, printer.line = self._request_id, len(account.records) - 1
        teaching = bool(self._running and self._running[0] == "teach")
        if printer:
            printer.tells_text = teaching
        if not teaching:  # a lesson that is sent again finds its page used, and prints nothing
            self._store("visit", lambda: self._journal.save(account, True))

    def _host_printer(self) -> "Any":
        """The `HostPrinter`, or None. Only a board on which the host prints imports that class."""
        return self.station.devices.printer if self.station.board.host_prints else None

    def _save_health(self) -> None:
        self._store("health", lambda: self.setup.storage.save("health", self.health.document()))

    def _store(self, name: str, save: "Callable[[], None]") -> None:
        try:
            save()
        except OSError as error:
            raise Fault("storage", "cannot save the %s (%s)" % (name, error)) from None

    def idle(self) -> None:
        """Answer one message, if one has come."""
        if not self._link.has_news():
            return
        request_id, clock = None, self.station.devices.clock
        try:
            message = self._link.receive()
            if message is None:
                return
            clock.tick()  # the longest message takes a second to read, and the longest reply another to send
            s = Keys(message, "message")
            request_id = s.integer("id", 0, 1 << 53) if type(message.get("id")) is int else s.text("id", 40)
            command = s.choice("cmd", COMMANDS)
            if command not in _WITH_A_BOOK:
                reply = self._carry_out(command, s)
            elif self._running:
                self._join(command, s, request_id)
                return
            else:
                request = _read_request(command, s)
                self._request_id, self._running = request_id, (command, request)
                self._link._carrying_out(True)
                try:
                    if command in ("transact", "inspect"):
                        reply = self._transact(request, request_id)
                    else:
                        reply = self._without_a_visit(command, request)
                    if self.station.held:
                        reply["held"] = True
                finally:
                    self._running = None
                    self._link._carrying_out(False)
        except ConfigError as error:
            reply = xfs.describe("bad_message", str(error))
        except MemoryError as error:
            reply = xfs.describe("memory", "out of memory (%s)" % error)
        except Fault as fault:
            if fault.name == "canceled":
                self._link.reply(request_id, {})
                raise
            reply = xfs.describe(fault.name, fault.detail)
        except Exception as error:
            reply = xfs.describe("internal", "firmware error: " + traced(error))
            if self.station.phase == "idle":  # a transaction that is waiting looks after its own book
                self.station.devices.rest()
        clock.tick()
        if len(reply.get("lines", ())) > _MANY_LINES:
            with _packing():
                self._link._hand_over(request_id, reply)
        else:
            self._link.reply(request_id, reply)

    def _carry_out(self, command: str, s: Keys) -> "dict[str, Any]":
        """A command that takes no book in. Every argument is read, and `s` closed, before anything changes."""
        phase = self.station.phase
        if command == "printed":
            return self._printed(s)
        if command in ("status", "history"):
            s.close()
            return self._status() if command == "status" else {"history": self.health.document()}
        if command == "eject" and phase == "entry":
            s.close()
            raise Fault("canceled", "the host withdrew the request")
        if phase != "idle":
            raise Fault("sequence", "%s cannot run during a transaction" % command)
        if command == "form":
            with borrowed("host._forms"):
                from firmware.host._forms import carry_out

                reply = carry_out(self.setup, s)
            self.setup.check_memory()
            return reply
        new_ribbon = command == "reset" and s.flag("new_ribbon", False)
        s.close()
        if command == "reset":
            self.station.devices.printer.cancel()
            self.station.devices.indicator.show(False, False, False, False)
            if new_ribbon or self.health.toner == "out":
                self.health.ribbon_changed()
                self._save_health()
        if not self._eject() and command == "eject":
            raise Fault("no_book", "there is no book to return")
        return self._status()

    def _join(self, command: str, s: Keys, request_id: object) -> None:
        """A host that has timed out sends its request again. The one that is running then answers for both."""
        if self._running and (command, request_id) == (self._running[0], self._request_id):
            first, again = self._running[1], _read_request(command, s)
            if again.texts() != first.texts():
                raise Fault("id_reused", "this id is printing other text; send these lines under a new one")
            if again.guards() == first.guards():
                return
        raise Fault("sequence", "%s cannot run during a transaction" % command)

    def _eject(self) -> bool:
        station = self.station
        if not station.poll_media():
            return False
        if station.media == "jammed" or not station.presented:
            station.recover()
        if station.media == "jammed":
            raise Fault("jam", "the track will not clear: take the book out by hand, or check the switches")
        return True

    def _status(self) -> "dict[str, Any]":
        station = self.station
        status = {
            "protocol": PROTOCOL,
            "version": VERSION,
            "serial": station.devices.serial,
            "board": station.board.name,
            "form": self.setup.usual_form or None,
            "forms": self.setup.form_names(),
            "held": station.held,
            "counts": self.health.counts(),
            "design": self.setup.usual_has_design,
            "unseen_mm": station.document.unseen() if station.document else [],
            "phase": station.phase,
            "media": station.media,
            "capabilities": ["readEmptyLine", "pageMark"],
            "problems": sorted(self.setup.problems.values()),
            "warnings": self._warnings + sorted(self.setup.warnings.values()),
            "overruns": station.scanner.overruns,
            "clock_hz": station.board.readout.clock_hz(station.scanner.slowed),
            "dropped_messages": self._link.dropped,
        }
        status.update(self.health.report())
        return status

    def _printed(self, s: Keys) -> "dict[str, Any]":
        request_id, success = s.raw("request"), s.flag("success", True)
        printer = self._host_printer()
        awaited = printer.line if printer and printer.waiting else -1
        line = s.integer("line", 0, MAX_LINES, max(0, awaited))
        s.close()
        if not printer or line != awaited or request_id != self._request_id:
            raise Fault("sequence", "the station is not waiting for that print")
        printer.report(success)
        return {}

    def _prepare(self, request: Request, printing: bool) -> None:
        if self.setup.problems:
            raise Fault("setup", sorted(self.setup.problems.values())[0])
        if printing and self.health.toner == "out":
            # Print too pale for the search to see would be printed over next time.
            raise Fault("ribbon_out", "change the ribbon, then send reset")
        self.setup.switch_form(request.form)

    def _after_book(self, result: "dict[str, Any]", request: Request) -> "dict[str, Any]":
        self.setup.shelf.close()
        self._buzzing_since = self._held_since = self.station.devices.clock.now()
        self._hold_ms = request.hold_ms
        if not result["ok"]:
            self.health.count(result["fault"])
        return result

    def _without_a_visit(self, command: str, request: Request) -> "dict[str, Any]":
        setup = self.setup
        if self.station.held and command != "picture":
            raise Fault("sequence", "a book is being held; send eject before %s" % command)
        self._prepare(request, command == "teach")
        work = setup.learn if command == "learn" else setup.teach if command == "teach" else setup.send_picture
        result = self._after_book(work(request), request)
        setup.check_memory()
        return result

    def _transact(self, request: Request, request_id: object) -> "dict[str, Any]":
        journal, printing = self._journal, bool(request.texts())
        if printing and journal.may_know(request_id):
            with _packing():  # a long visit's lines would be strewn over the heap, and leave no room for their text
                earlier = journal.repeat(request_id, request.texts())
            if earlier:
                return dict(earlier, duplicate=True)
        self._prepare(request, printing)
        if printing:
            journal.begin(request_id, request.texts())
        before = self.health.report()
        result = self._after_book(self.station.run(request), request)
        try:
            self._record(result, before)
        except Fault as fault:
            result["warning"] = fault.detail
        return result

    def _record(self, result: "dict[str, Any]", before: "dict[str, Any]") -> None:
        health, account = self.health, self.station.account
        self.station.account = None
        if account:
            self._store("visit", lambda: self._journal.end(account))
        if "paper_level" not in result and result.get("fault") != "lamp":
            return
        health.record(result)
        now = health.report()
        if now["toner"] != before["toner"]:
            self.event("tonerThreshold", {"toner": now["toner"], "rows_left": now["rows_left"]})
        if now["lamp"] != before["lamp"]:
            self.event("lampThreshold", {"lamp": now["lamp"]})
        if now["head_faults"] != before["head_faults"]:
            self.event("headFault", {"head_faults": now["head_faults"]})
        self._save_health()
