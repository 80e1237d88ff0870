"""The `form` message. One form is the station's usual one, in the file `form`. Each other is kept as `form-NAME`."""

import os

from firmware.config.designs import form_text
from firmware.config.storage import Storage
from firmware.errors import ConfigError, Fault
from firmware.inspect.form import Form
from firmware.schema import Keys, parse_utf8
from firmware.setup import EXAMPLE_FORMS, Setup, example_form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_KEPT = 12
_LONGEST_PIECE = 2048
_LARGEST = 32768  # bytes: 99 rows of 300 mm with their design take 27 KB
_COMING = "/form.part"


def carry_out(setup: Setup, s: Keys) -> "dict[str, Any]":
    try:
        if s.has("remove"):
            return _remove(setup, s)
        if s.has("piece"):
            piece, at, last = s.text("piece", _LONGEST_PIECE), s.integer("at", 0, _LARGEST), s.flag("last", False)
            s.close()
            size = _add_piece(setup.storage, piece.encode(), at)
            return _make_usual(setup, _sent_form(setup, size)) if last else {"received": size}
        if s.has("form"):
            form = Form(s.raw("form"), "form")
        elif s.has("name"):
            form = setup.form_named(s.text("name", 24))
        else:
            form = example_form(s.choice("example", EXAMPLE_FORMS))
        s.close()
        return _make_usual(setup, form)
    except OSError as error:
        raise Fault("storage", "cannot save the form (%s)" % error) from None


def _add_piece(storage: Storage, piece: bytes, at: int) -> int:
    """The pieces wait in flash. One that is `at` 0 begins again."""
    size = os.stat(storage.root + _COMING)[6] if at and _COMING[1:] in os.listdir(storage.root) else 0
    if at != size:
        raise ConfigError("at: %d bytes of the form have come, not %d; begin again at 0" % (size, at))
    if at + len(piece) > _LARGEST:
        raise ConfigError("piece: a form has at most %d bytes" % _LARGEST)
    with open(storage.root + _COMING, "ab" if at else "wb") as file:
        file.write(piece)
    return at + len(piece)


def _sent_form(setup: Setup, size: int) -> Form:
    path, tick = setup.storage.root + _COMING, setup.station.devices.clock.tick
    try:
        data = bytearray(size)
        with open(path, "rb") as file:
            file.readinto(data)
        tick()
        document = parse_utf8(data, "form", tick)
        del data
        return Form(document, "form")
    except MemoryError:
        raise ConfigError("form: too large for this board's memory") from None
    finally:
        os.remove(path)


def _make_usual(setup: Setup, form: Form) -> "dict[str, Any]":
    """The one that it replaces is kept. If this raises, nothing is lost."""
    storage, earlier = setup.storage, setup.usual_form
    reply: dict[str, Any] = {"form": form.name}
    setup.check_form(form, True)
    if earlier and earlier != form.name and storage.has("form"):
        if len([name for name in storage.names("form-") if name not in (earlier, form.name)]) < _MOST_KEPT - 1:
            setup.switch_form("")
            assert setup.station.document
            storage.write(storage.path("form-" + earlier), form_text(setup.station.document.form))
        else:
            reply["warning"] = "form %s is no longer kept, since a station holds %d" % (earlier, _MOST_KEPT)
    setup.station.devices.clock.tick()
    setup.use_form(form, True, True)
    _forget(storage, form.name)
    return reply


def _forget(storage: Storage, name: str) -> None:
    for file in os.listdir(storage.root):
        if file in ("form-%s.json" % name, "form-%s.table" % name):
            os.remove(storage.root + "/" + file)


def _remove(setup: Setup, s: Keys) -> "dict[str, Any]":
    name = s.text("remove", 24)
    s.close()
    if name == setup.usual_form:
        raise s.fail("remove", "that is the usual form; choose another first")
    if name not in setup.storage.names("form-"):
        raise s.fail("remove", "no form of that name is kept")
    if setup.usual_form:
        setup.switch_form("")
    _forget(setup.storage, name)
    return {"form": setup.usual_form or None}
