"""A small client for the station's host link.

with Client("/dev/ttyACM0") as station:
    result = station.transact(lines=["26-12-19 SALARY 250,000", "26-12-20 ATM *20,000"], request_id="visit-1041")
"""

import json
import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self, TypedDict, cast

import serial

Grade = Literal["clear", "faint", "poor", "illegible"]
Event = dict[str, Any]

_EMULATED_PORTS = ("socket://", "/dev/pts/", "/dev/ttys")
_RESTART = "take off the bench jumper if it is fitted, and run `mpremote reset` or cycle its power"


class Status(TypedDict):
    protocol: int
    board: str
    form: str | None
    design: bool
    unseen_mm: list[list[float]]
    phase: str
    media: Literal["present", "notPresent", "jammed", "entering", "retracted", "unknown"]
    toner: Literal["full", "low", "out", "unknown"]
    lamp: Literal["ok", "fading", "inop", "unknown"]
    rows_left: int | None
    head_faults: list[str]
    problems: list[str]
    warnings: list[str]


class Line(TypedDict):
    row: int
    printed: bool | None  # None: it may have been
    grade: Grade | None
    causes: list[str]  # "wrong_text" if the line is not what was sent
    passed: bool
    matches_expected: bool | None
    verified: list[list[int]]  # the ranges of its text, from and up to, that were read back


class Result(TypedDict, total=False):
    printed: bool | None  # None: it may have been
    duplicate: bool
    page: int
    design: Literal["discounted", "absent"]
    shift_mm: float  # by which the page's design lies lower than the form has it
    line: str  # the last entry, after `inspect` or with `expect_last`
    compared: list[list[int]]  # the ranges of `expect_last`, from and up to, that were found in it
    last_row: int | None
    row: int
    passed: bool
    grade: Grade
    causes: list[str]
    pcs: float
    text: str | None
    matches_expected: bool | None
    lines: list[Line]
    remaining: int
    stopped: Literal["full", "illegible", "failure"] | None


class Taught(TypedDict):
    font: str  # its name
    characters: str
    missed: str  # those that could not be learnt


class StationError(Exception):
    """The station refused or failed. `reply["lines"]` has those that were printed all the same."""

    def __init__(self, reply: dict[str, Any]) -> None:
        super().__init__(f"{reply['error']} ({reply['fault']}): {reply['detail']}")
        self.reply = reply
        self.error: str = reply["error"]
        self.fault: str = reply["fault"]


class NotServing(TimeoutError):
    """The board is there, but its service is not running."""


class Client:
    def __init__(
        self,
        port: str,
        *,
        baud: int = 115200,
        timeout_s: float | None = None,
        print_line: Callable[[int], bool] | None = None,
        print_text: Callable[[int, str], bool] | None = None,
    ) -> None:
        """`port` is a device or pyserial URL. `timeout_s` is the longest that the station may take over one line:
        by default 30, or 600 on a socket or pseudo-terminal, where the board may be an emulated one.

        Where the host prints, `print_text(row, text)` or `print_line(row)` does. It returns success, once the head
        has stopped.
        """
        if timeout_s is None:
            timeout_s = 600 if port.startswith(_EMULATED_PORTS) else 30
        self._serial = serial.serial_for_url(port, baud, timeout=0.1, write_timeout=timeout_s)
        self._timeout_s = timeout_s
        self._print_line = print_line
        self._print_text = print_text
        self._pending = b""
        self.events: deque[Event] = deque(maxlen=256)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._serial.close()

    def status(self) -> Status:
        return cast(Status, self.request("status"))

    def transact(
        self,
        text: str | None = None,
        *,
        request_id: str,
        page: int | None = None,
        allow_blank: bool = False,
        wait_s: float = 30,
        lines: Sequence[str] | None = None,
        expect_row: int | None = None,
        expect_last: str | Sequence[str] | None = None,
        stop_on: Literal["illegible", "failure"] = "illegible",
    ) -> Result:
        """Print one entry, or `lines` of them. Check the result's `remaining`: the page may fill up.

        `expect_last` is the book's last entry as the bank has it, or the texts of its last rows. Nothing is printed
        unless the figures agree. With `stop_on="failure"`, no line follows one that does not pass.
        After a TimeoutError, ask again under the same `request_id`: it prints only once.
        """
        if isinstance(lines, str):
            raise TypeError("lines must be a list of texts")
        optional = {"text": text, "lines": None if lines is None else list(lines), "expect_row": expect_row}
        optional["expect_last"] = expect_last if expect_last is None or isinstance(expect_last, str) else [*expect_last]
        optional["stop_on"] = None if stop_on == "illegible" else stop_on  # an earlier station does not know the key
        arguments: dict[str, Any] = {key: value for key, value in optional.items() if value is not None}
        arguments |= {"page": page, "allow_blank": allow_blank, "wait_ms": round(1000 * wait_s)}
        return cast(Result, self.request("transact", request_id, 2 * wait_s, **arguments))

    def inspect(self, *, page: int | None = None, wait_s: float = 30) -> Result:
        return cast(Result, self.request("inspect", None, 2 * wait_s, page=page, wait_ms=round(1000 * wait_s)))

    def eject(self) -> Status:
        return cast(Status, self.request("eject"))

    def reset(self, *, new_ribbon: bool = False) -> Status:
        return cast(Status, self.request("reset", new_ribbon=new_ribbon))

    def use_form(self, form: dict[str, Any]) -> None:
        self.request("form", form=form)

    def learn(self, *, wait_s: float = 30) -> dict[str, int]:
        """Learn the design of a blank page, and save it with the station's form. It looks closely at every row."""
        reply = self.request("learn", None, 2 * wait_s + 60, wait_ms=round(1000 * wait_s))
        return cast(dict[str, int], reply["design"])

    def teach(self, *, font: str | None = None, characters: str | None = None, wait_s: float = 30) -> Taught:
        """Print the printer's whole code page, or those `characters`, on a blank page of a spare book, and learn it."""
        given: dict[str, Any] = {key: text for key, text in (("font", font), ("characters", characters)) if text}
        return cast(Taught, self.request("teach", None, 2 * wait_s, wait_ms=round(1000 * wait_s), **given))

    def history(self) -> dict[str, Any]:
        return cast(dict[str, Any], self.request("history")["history"])

    def request(
        self, command: str, request_id: str | None = None, extra_s: float = 0, **arguments: Any
    ) -> dict[str, Any]:
        """Send one command and wait for its reply. Events that come meanwhile go to `events`."""
        request_id = request_id or uuid.uuid4().hex
        self._send({"id": request_id, "cmd": command, **arguments})
        deadline = time.monotonic() + self._timeout_s + extra_s
        unread, probe_id = None, uuid.uuid4().hex
        while True:
            message = self._receive(deadline)
            if "event" in message:
                self.events.append(message)
                if message["event"] in ("mediaInserted", "verdict", "lesson"):
                    deadline = max(deadline, time.monotonic() + self._timeout_s)
                if message["event"] == "printNow" and message["request"] == request_id:
                    self._print(message, arguments.get("lines") or [arguments.get("text", "")])
                elif message["event"] == "halted":
                    raise NotServing(f"the station halted at start: {message['detail']}")
            elif message.get("id") == request_id:
                if not message["ok"]:
                    raise StationError(message)
                return message
            elif message.get("id") is None:
                # It could not read some line. Replies come in order, so a probe shows whether that was this one.
                if not unread:
                    self._send({"id": probe_id, "cmd": "status"})
                unread = message
            elif unread and message["id"] == probe_id and message.get("phase") == "idle":
                raise StationError(unread)

    def _print(self, event: Event, texts: list[str]) -> None:
        success = False
        about: Event = {key: event[key] for key in ("request", "line") if key in event}
        try:
            if self._print_text:
                success = bool(self._print_text(event["row"], event.get("text") or texts[event.get("line", 0)]))
            elif self._print_line:
                success = bool(self._print_line(event["row"]))
        finally:
            self._send({"id": uuid.uuid4().hex, "cmd": "printed", **about, "success": success})

    def _send(self, message: dict[str, Any]) -> None:
        """The return before it ends any stray bytes as a line of their own, and makes a REPL show its prompt."""
        self._serial.write(b"\r" + json.dumps(message, separators=(",", ":"), ensure_ascii=False).encode() + b"\n")

    def _receive(self, deadline: float) -> dict[str, Any]:
        while time.monotonic() < deadline:
            self._pending += self._serial.read_until(b"\n")
            if self._pending.startswith(b">>> {"):
                self._pending = b""
                raise NotServing(f"the board is at the MicroPython REPL; {_RESTART}")
            if self._pending.endswith(b"\n"):
                line, self._pending = self._pending, b""
                try:
                    message = json.loads(line[max(0, line.find(b"{")) :])
                except ValueError:
                    continue  # a boot banner, or the tail of a line sent before the port was opened
                if isinstance(message, dict) and ("event" in message or "ok" in message):
                    return message
        raise TimeoutError(f"the station did not answer; check the port, and if a tool left it at the REPL, {_RESTART}")
