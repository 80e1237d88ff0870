"""Commands that put things on a board, or take them off it."""

import io
import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from firmware.book.document import check_fit, unseen_by
from firmware.config import budget
from firmware.config.board import Board
from firmware.config.storage import seal, unseal
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.inspect.settings import Settings
from firmware.schema import is_name
from firmware.transaction.health import Health
from host_sim import build, files
from host_sim.build import remote, uf2, update
from host_sim.build.trace import explain
from host_sim.cli.common import Commands, Outcome, Parser, command, unseen_warnings

_NOT_THE_ONE = (
    f"\nNo board was named, so this is for {files.DEFAULT_BOARD}, which is not the one to build: it can print over an "
    f"entry. For {files.LEADING_BOARD}, give --board {files.LEADING_BOARD}, or BOARD={files.LEADING_BOARD} to make."
)


def flash(args: Namespace) -> Outcome:
    """Build the firmware and install it on a Pico that runs the official MicroPython 1.28.0; any other
    is refused. Calibration, fonts, form and history stay, and so does the board file unless --board
    names another. If it is cut short, run it again."""
    document = files.board_document(args.board) if args.board else None
    with remote.connect(args.port) as board:
        micropython = update.checked_micropython(board)
        installed = board.read("/board.json")
        warning = _NOT_THE_ONE * (document is None and not installed)
        if document is None:
            document = unseal(installed, "/board.json") if installed else files.board_document(files.DEFAULT_BOARD)
        name = Board(document, "/board.json").name
        wanted = build.board_files(document, image=micropython)
        count = len(list(tqdm(update.install_firmware(board, wanted), total=len(wanted), unit="file", disable=None)))
    return Outcome(
        True,
        {"board": name, "files": count, "warning": warning.strip() or None},
        f"installed {count} files for board {name}{warning}",
    )


def image(args: Namespace) -> Outcome:
    """Make one drag-and-drop UF2 of MicroPython and the firmware. It replaces the board's whole file
    system, calibration included; use `passbook flash` to update a station in service."""
    data = uf2.merge(build.board_files(files.board_document(args.board or files.DEFAULT_BOARD)))
    warning = _NOT_THE_ONE * (not args.board)
    files.write_file(args.out, data)
    return Outcome(
        True,
        {"image": str(args.out), "bytes": len(data), "warning": warning.strip() or None},
        f"{args.out}: hold BOOTSEL, plug the Pico in, and copy this to it{warning}",
    )


def card(args: Namespace) -> Outcome:
    """Draw the test card that bench.check() measures a station against. Print it at 100%, and cut it out."""
    from host_sim.world.paper.card import DPI, sheet

    data = io.BytesIO()
    sheet().save(data, "PNG" if args.out.suffix.lower() == ".png" else "PDF", dpi=(DPI, DPI))
    files.write_file(args.out, data.getvalue())
    return Outcome(True, {"card": str(args.out)}, f"{args.out}: print it at 100%, and cut it out")


def _stored_name(path: Path, document: Any) -> str:
    kind = str(document.get("format") if isinstance(document, dict) else "").removeprefix("passbook-")
    if isinstance(document, dict) and "format" not in document and document.keys() & {"size", "rows"}:
        kind = "form"  # the least form does not say so
    if kind not in ("font", "form", "settings"):
        raise ConfigError(f"{path}: not a font, form or settings file")
    name = path.stem.removeprefix("font-")
    if kind == "font" and not is_name(name):
        raise ConfigError(f"{path}: a font takes its name from the file: use up to 24 letters, digits, - or _")
    return f"font-{name}" if kind == "font" else kind


def _form_on(board: remote.Remote) -> Form:
    """The example stands in for a form that is missing, or damaged and so to be replaced."""
    try:
        return Form(board.stored("form"), "the board's form")
    except ConfigError:
        return files.load_form("standard")


def install(args: Namespace) -> Outcome:
    """Check fonts, a form or settings, and put them on a board. A font is named after its file.
    If any of them is refused, as for want of memory or flash, nothing on the board changes.
    It warns of any part of a form's rows that the board does not see."""
    documents: dict[str, tuple[Any, str]] = {}
    for path in args.files:
        document = files.read_document(path)
        name = _stored_name(path, document)
        remote.check_stored(name, document, str(path))
        if name in documents:
            raise ConfigError(f"{path}: would replace {documents[name][1]}")
        documents[name] = (document, str(path))
    with remote.connect(args.port) as board:
        settings = Settings(*documents.get("settings") or (board.stored("settings"), "the board's settings"))
        fonts = {settings.font: "settings"}
        form = Form(*documents["form"]) if "form" in documents else _form_on(board)
        unseen = []
        installed = board.read("/board.json")
        station = Board(unseal(installed, "/board.json"), "/board.json") if installed else None
        if "form" in documents:
            if not station:
                raise ConfigError("the board has no firmware; run `passbook flash` first")
            check_fit(form, station, settings.sample_mm)
            unseen = unseen_by(station, form, settings.published)
            fonts |= {view.font: view.where for view in form.views()}
        if station and (changed := [documents[name][1] for name in ("form", "settings") if name in documents]):
            budget.check_room(station, settings, form, " with ".join(changed))
        for font, where in fonts.items():
            if font and f"font-{font}" not in [*documents, *board.stored_names()]:
                raise ConfigError(f"{where}: font: {font} is not on the board; install {font}.json with it")
        board.store_all({name: seal(json.dumps(d[0], ensure_ascii=False).encode()) for name, d in documents.items()})
    lines = ["installed " + ", ".join(sorted(documents)), *unseen_warnings(unseen)]
    return Outcome(True, {"installed": sorted(documents), "unseen_mm": unseen}, "\n".join(lines))


def backup(args: Namespace) -> Outcome:
    """Save a board's calibration, settings, fonts, form and history in one zip file."""
    with remote.connect(args.port) as board:
        data, names = remote.backup(board)
    files.write_file(args.file, data)
    return Outcome(True, {"saved": names}, f"{args.file}: saved {', '.join(names) or 'nothing'}")


def restore(args: Namespace) -> Outcome:
    """Check every file in a backup, then put them on a board. A board's own record of printed
    visits is kept whole, so that no id can print twice. The backup's visits fill what room is left."""
    stored = remote.read_backup(args.file)
    with remote.connect(args.port) as board:
        names = remote.restore(board, stored)
    return Outcome(True, {"restored": names}, "restored " + (", ".join(names) or "nothing"))


def history(args: Namespace) -> Outcome:
    """Show the ribbon's wear and its forecast, from a running station, a backup or a health.json.
    It passes while the ribbon is full and the head is sound."""
    from host_sim import pictures
    from host_sim.client import Client, StationError

    settings = Settings()
    if args.file and args.file.suffix.lower() == ".zip":
        stored = {name: unseal(data, name) for name, data in remote.read_backup(args.file).items()}
        document, settings = stored.get("health"), Settings(stored.get("settings"))
    elif args.file:
        document = files.read_document(args.file)
    else:
        port = args.port or remote.find_port()
        try:
            with Client(port) as station:
                document = station.history()
        except (OSError, StationError) as error:
            raise ConfigError(f"{port}: {error}") from None
    health = Health(settings.levels[0], document, str(args.file or args.port))
    report = health.report()
    if args.picture:
        pictures.save(pictures.history(health.document(), report, health.faint_pcs()), args.picture)
    text = "\n".join(f"{key:13}{'unknown' if value is None else value}" for key, value in report.items())
    return Outcome(report["toner"] in ("full", "unknown") and not report["head_faults"], report, text)


def trace(args: Namespace) -> Outcome:
    """List the frames of a board's traceback, or of the detail of an `internal` fault, each with its
    class. It says so if they do not fit this version of the source."""
    try:
        data = args.file.read_bytes() if args.file else sys.stdin.buffer.read()
    except OSError as error:
        raise ConfigError(f"{args.file}: cannot read: {error.strerror}") from None
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "latin-1", "replace")
    frames = list(explain(text))
    return Outcome(True, {"frames": frames}, "\n".join(frames))


def _port(parser: Parser) -> Parser:
    parser.add_argument("--port", help="a serial device or pyserial URL (default: the one Pico that is plugged in)")
    return parser


def add_commands(commands: Commands) -> None:
    boards = f"a board file, or one of {', '.join(files.board_names())}"
    _port(command(commands, "flash", flash, "install or update the firmware on a Pico")).add_argument(
        "--board", help=boards
    )
    parser = command(commands, "image", image, "make a drag-and-drop UF2 for a new Pico")
    parser.add_argument("--board", help=f"{boards} (default: {files.DEFAULT_BOARD})")
    parser.add_argument("--out", type=Path, default=Path("passbook.uf2"), metavar="UF2", help="default: passbook.uf2")
    parser = command(commands, "card", card, "draw the test card for bench.check()")
    parser.add_argument("--out", type=Path, default=Path("card.pdf"), metavar="PDF", help="or a PNG; default: card.pdf")
    parser = _port(command(commands, "install", install, "put fonts, a form or settings on a board"))
    parser.add_argument("files", type=Path, nargs="+", metavar="FILE")
    _port(command(commands, "backup", backup, "save a board's data")).add_argument("file", type=Path, metavar="ZIP")
    _port(command(commands, "restore", restore, "put saved data back on a board")).add_argument(
        "file", type=Path, metavar="ZIP"
    )
    command(commands, "trace", trace, "find a board's traceback in the source").add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="text that holds it; default: standard input"
    )
    parser = _port(command(commands, "history", history, "show and plot the ribbon's wear"))
    parser.add_argument(
        "file", type=Path, nargs="?", metavar="FILE", help="a backup or health.json, instead of a station"
    )
    parser.add_argument("--picture", type=Path, metavar="PNG", help="plot it")
