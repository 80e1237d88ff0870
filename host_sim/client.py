"""A small client for the station's host link.

with Client("/dev/ttyACM0") as station:
    result = station.transact(lines=["26-12-19 SALARY 250,000", "26-12-20 ATM *20,000"], request_id="visit-1041")
"""

import base64
import errno
import json
import os
import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, Self, TypedDict, cast

import serial
from PIL import Image

from firmware.host.link import MAX_LINE

Grade = Literal["clear", "faint", "poor", "illegible"]
Event = dict[str, Any]

_EMULATED_PORTS = ("socket://", "/dev/pts/", "/dev/ttys")
_LONGEST_FORM = 3000  # characters of JSON, that are sent in one message
_PIECE = 1024
_PLAIN_SPACES = str.maketrans(dict.fromkeys("\xa0\u2007\u2009\u202f", " "))
_RESTART = "take off the bench jumper if it is fitted, and run `mpremote reset` or cycle its power"


class Status(TypedDict):
    protocol: int
    version: str
    serial: str
    board: str
    form: str | None  # the usual one
    forms: list[str]
    held: bool
    counts: dict[str, int]  # of each grade, and of each fault that there has been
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


class Ink(TypedDict):
    row: int
    across_mm: list[float] | None  # from and to, from the page's left edge


class Result(TypedDict, total=False):
    printed: bool | None  # None: it may have been
    duplicate: bool
    held: bool
    free_rows: int | None  # None: the page was not searched, or could not be read
    ink: Ink  # in the reply of a book that is refused for it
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


class PortInUse(serial.SerialException):  # type: ignore[misc, unused-ignore]
    """Another program has the station's port."""


class Port(Protocol):
    """What a client uses of one that is open already."""

    def write(self, data: bytes, /) -> object: ...
    def read_until(self, end: bytes, /) -> bytes: ...
    def close(self) -> None: ...


def _open(port: str, baud: int, timeout_s: float) -> Port:
    try:
        return cast(Port, serial.serial_for_url(port, baud, timeout=0.1, write_timeout=timeout_s, exclusive=True))
    except serial.SerialException as error:
        # Windows never shares a port, and says that access is denied.
        if error.errno in (errno.EAGAIN, errno.EBUSY) or (os.name == "nt" and "PermissionError" in str(error)):
            raise PortInUse(f"{port} is in use by another program") from None
        raise


def _for_a_book(
    wait_s: float, form: str | None, hold: bool = False, hold_s: float | None = None, held: bool = False
) -> Event:
    """An earlier station knows only the first of these keys, so the others are sent only when they are used."""
    optional = {"form": form, "hold": hold, "hold_ms": hold_s and round(1000 * hold_s), "held": held}
    return {"wait_ms": round(1000 * wait_s)} | {key: value for key, value in optional.items() if value}


class Client:
    def __init__(
        self,
        port: str | Port,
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
            timeout_s = 600 if isinstance(port, str) and port.startswith(_EMULATED_PORTS) else 30
        self._serial = _open(port, baud, timeout_s) if isinstance(port, str) else port
        self._picture: list[Event] = []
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
        form: str | None = None,
        hold: bool = False,
        hold_s: float | None = None,
        held: bool = False,
    ) -> Result:
        """Print one entry, or `lines` of them. Check the result's `remaining`: the page may fill up.

        `expect_last` is the book's last entry as the bank has it, or the texts of its last rows. Nothing is printed
        unless the figures agree. With `stop_on="failure"`, no line follows one that does not pass.
        After a TimeoutError, ask again under the same `request_id`: it prints only once.

        `form` names one that the station keeps. With `hold`, the book stays inside afterwards, for `hold_s` or 30 s.
        With `held`, only the book that is being held will do.
        """
        if isinstance(lines, str):
            raise TypeError("lines must be a list of texts")
        optional = {"text": text, "lines": None if lines is None else list(lines), "expect_row": expect_row}
        optional["expect_last"] = expect_last if expect_last is None or isinstance(expect_last, str) else [*expect_last]
        optional["stop_on"] = None if stop_on == "illegible" else stop_on  # an earlier station does not know the key
        arguments: dict[str, Any] = {key: value for key, value in optional.items() if value is not None}
        arguments |= {"page": page, "allow_blank": allow_blank} | _for_a_book(wait_s, form, hold, hold_s, held)
        return cast(Result, self.request("transact", request_id, 2 * wait_s, **arguments))

    def inspect(
        self,
        *,
        page: int | None = None,
        wait_s: float = 30,
        form: str | None = None,
        hold: bool = False,
        hold_s: float | None = None,
        held: bool = False,
    ) -> Result:
        """A blank page raises StationError, whose reply has its `page` and `free_rows`. With `hold`, it is held too."""
        asked = _for_a_book(wait_s, form, hold, hold_s, held)
        return cast(Result, self.request("inspect", None, 2 * wait_s, page=page, **asked))

    def picture(
        self,
        row: int,
        *,
        wait_s: float = 30,
        form: str | None = None,
        hold: bool = False,
        hold_s: float | None = None,
        held: bool = False,
    ) -> Image.Image:
        """That row from edge to edge, in grey. Its `info` has its `dpi`, and `left_mm` and `top_mm` on the page."""
        self._picture = []
        facts = self.request("picture", None, 2 * wait_s, row=row, **_for_a_book(wait_s, form, hold, hold_s, held))
        pieces, self._picture, facts = self._picture, [], facts["picture"]
        image, count = Image.new("L", (facts["width"], facts["height"])), 0
        for piece in pieces:
            grey = base64.b64decode(piece["grey"])
            image.paste(Image.frombytes("L", (len(grey), 1), grey), (piece["x"], piece["y"]))
            count += len(grey)
        if count != image.width * image.height:
            raise OSError("part of the picture was lost on its way; ask for it again")
        image = image.point([min(255, light * 255 // facts["white"]) for light in range(256)])
        image.info |= {"left_mm": facts["left_mm"], "top_mm": facts["top_mm"]}
        image.info["dpi"] = (25.4 / facts["sample_mm"], 25.4 / facts["line_mm"])
        return image

    def eject(self) -> Status:
        return cast(Status, self.request("eject"))

    def reset(self, *, new_ribbon: bool = False) -> Status:
        return cast(Status, self.request("reset", new_ribbon=new_ribbon))

    def use_form(self, form: dict[str, Any] | str) -> None:
        """Make a form the usual one: a document of any size, or the name of one that is kept. The last is kept too."""
        text = json.dumps(form, separators=(",", ":"))
        if isinstance(form, str):
            self.request("form", name=form)
        elif len(text) <= _LONGEST_FORM:
            self.request("form", form=form)
        else:
            for at in range(0, len(text), _PIECE):
                self.request("form", piece=text[at : at + _PIECE], at=at, last=at + _PIECE >= len(text))

    def remove_form(self, name: str) -> None:
        self.request("form", remove=name)

    def learn(self, *, wait_s: float = 30, form: str | None = None) -> dict[str, int]:
        """Learn the design of a blank page, and save it with the station's form. It looks closely at every row."""
        reply = self.request("learn", None, 2 * wait_s + 60, **_for_a_book(wait_s, form))
        return cast(dict[str, int], reply["design"])

    def teach(
        self, *, font: str | None = None, characters: str | None = None, wait_s: float = 30, form: str | None = None
    ) -> Taught:
        """Print the printer's whole code page, or those `characters`, on a blank page of a spare book, and learn it."""
        given: dict[str, Any] = {key: text for key, text in (("font", font), ("characters", characters)) if text}
        return cast(Taught, self.request("teach", None, 2 * wait_s, **_for_a_book(wait_s, form), **given))

    def history(self) -> dict[str, Any]:
        return cast(dict[str, Any], self.request("history")["history"])

    def request(
        self, command: str, request_id: str | None = None, extra_s: float = 0, **arguments: Any
    ) -> dict[str, Any]:
        """Send one command and wait for its reply. Events that come meanwhile go to `events`."""
        request_id = request_id or uuid.uuid4().hex
        too_long = self._send({"id": request_id, "cmd": command, **arguments}) > MAX_LINE
        deadline = time.monotonic() + self._timeout_s + extra_s
        unread, restarted, probe_id = None, False, uuid.uuid4().hex
        while True:
            message = self._receive(deadline)
            if "event" in message:
                (self._picture if message["event"] == "picture" else self.events).append(message)
                if message["event"] in ("mediaInserted", "verdict", "lesson", "picture"):
                    deadline = max(deadline, time.monotonic() + self._timeout_s)
                if message["event"] == "printNow" and message["request"] == request_id:
                    self._print(message, arguments.get("lines") or [arguments.get("text", "")])
                elif message["event"] == "halted":
                    raise NotServing(f"the station halted at start: {message['detail']}")
                elif message["event"] == "portInUse":
                    raise PortInUse("the station's port is in use by another program")
                elif message["event"] == "ready" and command != "status":  # it may have started before it was asked
                    restarted = True
                    self._send({"id": probe_id, "cmd": "status"})
            elif message.get("id") == request_id:
                if not message["ok"]:
                    raise StationError(message)
                return message
            elif message.get("id") is None:
                # It could not read some line. Replies come in order, so a probe shows whether that was this one.
                if not unread:
                    self._send({"id": probe_id, "cmd": "status"})
                unread = message
            elif message["id"] == probe_id and message.get("phase") == "idle":
                if unread and (too_long or not restarted):
                    raise StationError(unread)
                raise TimeoutError("the station has restarted, and lost the request; send it again under the same id")

    def _print(self, event: Event, texts: list[str]) -> None:
        success = False
        about: Event = {key: event[key] for key in ("request", "line") if key in event}
        try:
            if self._print_text:
                text = event.get("text") or texts[event.get("line", 0)].translate(_PLAIN_SPACES)
                success = bool(self._print_text(event["row"], text))
            elif self._print_line:
                success = bool(self._print_line(event["row"]))
        finally:
            self._send({"id": uuid.uuid4().hex, "cmd": "printed", **about, "success": success})

    def _send(self, message: dict[str, Any]) -> int:
        """Gives its length. The return before it ends any stray bytes, and makes a REPL show its prompt."""
        line = json.dumps(message, separators=(",", ":"), ensure_ascii=False).encode()
        self._serial.write(b"\r" + line + b"\n")
        return len(line)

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
