"""A seeded conversation with a station: good and bad messages, books pulled, jams and power cuts.

It is a script for `bridge.py` or for `on_the_emulator`, and goes by what the station says and does, never by the clock.
"""

import json
import random

from firmware.host.link import MAX_LINE
from tests.support.helpers import DATE, drawn, short_form

FORM = short_form()
GUARDED = b'{"id":"b","cmd":"transact","text":"26-12-20","wait_ms":0,"expect_row":2}'
OUT_OF_TURN = b'{"id":"o","cmd":"inspect","wait_ms":0}'
NEVER_JSON = (
    b"7",
    b"[]",
    b'{"id":1,"cmd":"status","x":"' + b"a" * MAX_LINE + b'"}',
    GUARDED.replace(b":2}", b":}"),
    GUARDED.replace(b",", b" "),
    GUARDED.replace(b"}", b",}"),
    GUARDED.replace(b":2}", b":02}"),
    GUARDED.replace(b"26-", b"26\xc0\xad"),
    GUARDED.replace(b"26-", b"26\\-"),
    GUARDED.replace(b"26-", b"26\xe3"),
    GUARDED + b"]",
    b"[" * 900,
    b"[" + b"[]," * 1600 + b"0]",
)
MISHAPS = (None, None, "pulled", "reset", "jam", "withdrawn")
_VALUES = (None, True, -1, 0, 2, 1 << 60, 0.5, "", "x", DATE, "ｶｰﾄﾞ", "\x1b@", [], [DATE, 5], [[DATE]])
_KEYS = ("text", "lines", "expect_row", "page", "allow_blank", "request", "success", "form", "example", "new_ribbon")
_KEYS += ("expect_last", "hold", "hold_ms", "held", "row", "piece", "at", "last", "name", "remove")
_COMMANDS = ("status", "history", "transact", "inspect", "printed", "form", "picture", "format", 3)


def encoded(message):
    return json.dumps(message, ensure_ascii=False).encode()


def noise(rng):
    """A line that takes no book in, whether it is good or bad."""
    kind = rng.randrange(3)
    if kind == 0:
        return rng.choice(NEVER_JSON)
    message = {"id": rng.choice((5, "n", "é", -1, None)), "cmd": rng.choice(_COMMANDS), "wait_ms": 0}
    message |= {key: rng.choice(_VALUES) for key in rng.sample(_KEYS, rng.randrange(3))}
    line = bytearray(encoded(message))
    for _ in range(rng.randint(1, 2) * (kind == 2)):
        at = rng.randrange(len(line))
        line[at : at + rng.randrange(2)] = bytes(rng.sample(b'{}[]",:\\ \t0-.eu\x00\x80\xed\xff', rng.randrange(2)))
    return bytes(line)


def until(stage, wanted, since):
    while not any(wanted(message) for message in stage.messages[since:]):
        yield


def say(stage, *lines):
    """Send them, and wait until the station has dealt with them."""
    probe, since = f"probe-{len(stage.messages)}", len(stage.messages)
    stage.write(b"".join(line + b"\n" for line in (*lines, encoded({"id": probe, "cmd": "status"}))))
    yield from until(stage, lambda message: message.get("id") == probe, since)


def visit(stage, request, page, meanwhile=(), mishap=None, in_mid_line=False):
    world = stage.world
    world.take()
    stage.refresh()
    yield from say(stage)
    since = len(stage.messages)

    def ended(message):
        return message.get("id") == request["id"] or message.get("event") == "ready"

    yield from say(stage, encoded(request), *meanwhile)
    if mishap == "withdrawn":
        yield from say(stage, encoded({"id": "stop", "cmd": "eject"}))
    elif not any(map(ended, stage.messages[since:])):
        world.insert(page)
        stage.refresh()
        while mishap and not (world.printer.printing if in_mid_line else world.place_mm > 9):
            if any(map(ended, stage.messages[since:])):
                return
            yield
        if mishap:
            stage.reset() if mishap == "reset" else world.fail(mishap)
            stage.refresh()
    yield from until(stage, ended, since)
    if world.faults:
        world.faults.clear()
        yield from say(stage, encoded({"id": "clear", "cmd": "reset"}))


def conversation(seed, turns, mishaps=None):
    """Each turn is some noise, and then a visit with more noise while it waits. `mishaps` has one for each turn."""

    def script(stage):
        rng = random.Random(seed)
        yield from until(stage, lambda message: message.get("event") == "ready", 0)
        for turn in range(turns):
            yield from say(stage, *(noise(rng) for _ in range(5)))
            number = turn if mishaps or rng.random() < 0.7 else rng.randrange(turn + 1)  # some ids come again
            lines = [f"26-12-{10 + number} FEE", DATE][: 1 + (number % 2 and not mishaps)]
            request = {"id": f"visit-{number}", "cmd": "transact", "lines": lines, "wait_ms": 600_000}
            request |= {} if mishaps or rng.random() < 0.6 else {"expect_row": rng.choice((2, 3))}
            meanwhile = [rng.choice(NEVER_JSON[:5]), noise(rng), OUT_OF_TURN, encoded(request)]
            mishap = mishaps[turn] if mishaps else rng.choice(MISHAPS)
            yield from visit(stage, request, drawn("ruled", 1, turn, FORM), meanwhile, mishap, rng.random() < 0.5)

    return script


class OnTheEmulator:
    def __init__(self, station):
        self.station, self.world, self.messages = station, station.world, []
        self.write, self.refresh = station.write, station.refresh

    def reset(self):
        self.station.chip.reset()
        self.station.chip.output.clear()
        self.world.printer.cut_off()

    def play(self, script):
        chip = self.station.chip
        for _ in script(self):
            assert chip.seconds < 90, self.messages[-5:]
            chip.step()
            *lines, chip.output[:] = chip.output.split(b"\n")
            self.messages += map(json.loads, lines)
        return self.messages
