"""`passbook board`: a station with a book at its entry, behind a serial port."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim import files
from host_sim.cli.common import Outcome
from host_sim.emulator._ports import Ports
from host_sim.scans import images
from host_sim.scans.page import page_in
from host_sim.simulated import SimulatedStation
from host_sim.world import World
from host_sim.world._customer import Customer
from host_sim.world.paper.card import Card
from host_sim.world.paper.dated_pages import book_for
from host_sim.world.paper.page import Page, scanned_page
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import taught_font

_BOOK_SLACK_MM = 10  # a scan nearer to the form than this goes in, and the station judges its size
_FIRST_PAGE = 7
_TURN_S = 0.01  # of the simulated station's time, between two looks at its port


def _own_page(path: Path, dpi: float | None, form: Form) -> Page:
    scan = page_in(images.load(path, dpi), form, str(path))
    if max(abs(scan.width_mm - form.width_mm), abs(scan.height_mm - form.length_mm)) > _BOOK_SLACK_MM:
        raise ConfigError(
            f"{path}: is {scan.width_mm:.0f} x {scan.height_mm:.0f} mm, and form {form.name} is "
            f"{form.width_mm:g} x {form.length_mm:g} mm; crop it to the page, or check --dpi and --form"
        )
    return scanned_page(scan)


def _drawn_pages(form: Form) -> Iterator[Page]:
    """One that is part used, and then blank ones."""
    rng = np.random.default_rng(4)
    last_row = max(row for row in range(1, max(2, len(form.grid.tops) - 7)) if form.grid.printable(row))
    yield book_for(form, rng, _FIRST_PAGE, "plain", last_row).page
    for number in count(_FIRST_PAGE + 1):
        yield book_for(form, rng, number % 100, "blank", None).page


def _draw_on_return(customer: Customer, world: World, form: Form, path: Path) -> None:
    from host_sim import pictures

    rows: dict[int, dict[int | None, str]] = {}  # by page

    def draw() -> None:
        fresh = world.printed[sum(map(len, rows.values())) :]
        own = rows.setdefault(id(customer.page), {})
        own |= {form.grid.row_at(line.y_mm): pictures.GOOD for line in fresh}
        pictures.save(pictures.book(customer.page.scan(x_mm=0.1), form.grid, own, "The station's book"), path)

    draw()  # now, so that a bad path is named before the wait
    customer.on_return = draw


def serve(args: Namespace) -> Outcome:
    """Serve a station with a book at its entry, for a host program. It is calibrated and knows its printer's
    digits. Each time that the book is handed back it is put in again, and turned once its page is full.

    By default it is the emulated chip, which mpremote and a serial terminal can use too. That runs 5 to 10
    times slower than a real board. With --fast it is the simulator, which has no REPL."""
    form = files.load_form(args.form)
    if args.card and args.book:
        raise ConfigError("--card and --book: only one can be at the entry")
    if args.fast and (args.bench or args.card):
        raise ConfigError("--fast: the simulator has no REPL, which --bench and --card are for")
    pages = iter([_own_page(path, args.dpi, form) for path in args.book]) if args.book else _drawn_pages(form)
    board = files.board_document(args.board or (files.LEADING_BOARD if args.fast else files.DEFAULT_BOARD))
    if "cps" not in board["printer"]:
        board = files.with_simulated_printer(board)
    try:
        (_simulate if args.fast else _emulate)(args, form, board, iter([Card()]) if args.card else pages)
    except OSError as error:
        raise ConfigError(f"cannot listen on port {args.port}: {error.strerror}") from None
    return Outcome(True, {}, "")


def _simulate(args: Namespace, form: Form, board: Any, pages: Iterator[Page]) -> None:
    with SimulatedStation(form, board, font=taught_font(PrintHead(cpi=form.cpi))) as station:
        station.insert(next(pages))
        customer = Customer(station, pages)
        if args.picture:
            _draw_on_return(customer, station.world, form, args.picture)
        ports = Ports(args.port)
        print(f"Ready on {ports.url}    (Ctrl-C stops the simulator)")
        print(f"and on {ports.terminal.path}" if ports.terminal else "", flush=True)
        try:
            while True:
                # While it waits for others, its time keeps step with theirs.
                station.send(ports.read(_TURN_S if station.is_waiting() else 0))
                said = station.received(_TURN_S)
                ports.write(said)
                customer.hear(said)
                customer()
        finally:
            ports.close()


def _emulate(args: Namespace, form: Form, board: Any, pages: Iterator[Page]) -> None:
    from host_sim.emulator.server import Server
    from host_sim.emulator.station import EmulatedStation

    station = EmulatedStation(board, form, taught_font(PrintHead(cpi=form.cpi)), serve=not args.bench)
    station.insert(next(pages))
    customer = Customer(station, pages)
    if args.picture:
        _draw_on_return(customer, station.world, form, args.picture)
    server = Server(station, args.port, not args.bench)
    server.on_output = customer.hear
    print("Booting; this takes about half a minute.", flush=True)
    station.chip.after_step = customer
    station.chip.run_until(lambda: b"\n" in station.chip.output + station.from_station, 20)
    station.chip.after_step = None
    print(f"Ready on {server.url}    (Ctrl-C stops the emulator)")
    if server.terminal and station.board.host_on_uart and not args.bench:
        print(f"and on {server.terminal.path}. Both are its host UART; --bench serves its REPL instead.")
    elif server.terminal:
        print(f"and on {server.terminal.path}, as in: mpremote connect {server.terminal.path} resume repl")
    sys.stdout.flush()
    server.run(customer)
