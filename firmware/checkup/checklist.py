"""`bench.check()`: the bring-up checklist, run on the test card. It needs no calibration."""

import json

from firmware.checkup import card
from firmware.checkup.geometry import SWITCH_MM, Geometry
from firmware.checkup.light import _check_sweep, check_light
from firmware.checkup.mover import Mover
from firmware.checkup.printing import check_printer
from firmware.checkup.report import Halt, Report
from firmware.config.board import Board
from firmware.config.storage import unseal
from firmware.devices import DATUM, ENTRY, TOP
from firmware.errors import ConfigError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.config.storage import Storage
    from firmware.station import Station

_MOVED_COUNTS = 20
_ACROSS = (0, 620, 1240)  # samples


def run_checklist(station: "Station", printer: bool) -> "dict[str, Any]":
    report, mover = Report(len(station.board.heads) - station.board.whole_line), Mover(station)
    geometry = None
    try:
        _check_at_rest(mover, report)
    except Halt:
        return report.close()
    try:
        _check_motion(station, mover, report)
        geometry = _check_card(station, mover, report, printer)
    except Halt:
        pass
    station.handover.await_head()
    cleared = bool(mover.covered) and mover.hand_back()
    if geometry and cleared:
        given, cause = -station.board.track.entry_mm, "move the switch, or change the board file"
        report.distance("entry switch", "entry_before_mm", -geometry.switch_mm(ENTRY), given, SWITCH_MM, cause)
    elif geometry:
        report.judge("entry switch", False, "stays covered", "it is stuck, or the first nip is not before it")
    return report.close()


def _keep_figures(storage: "Storage", path: str, result: "dict[str, Any]") -> None:
    """Write what a checklist has measured into the board file, which is checked first and replaced at one stroke."""
    doubts = [name for name in result["failed"] if name not in result["misstated"]]
    doubts += [name for name in result["skipped"] if name not in ("printer", "top switch")]
    if not path:
        raise ConfigError("nothing is kept: this station has no board file")
    if doubts:
        raise ConfigError("nothing is kept: first mend `%s`, and check again" % doubts[0])
    measured = result["board"]
    with open(path, "rb") as file:
        document = unseal(file.read(), path)
    for entry, values in zip(document["heads"], measured["heads"]):
        entry.update(values)
    # Rollers always creep a little, and the transport allows for that.
    creeps = "motor steps" not in result["failed"]
    document["transport"].update({k: v for k, v in measured["transport"].items() if k != "steps_per_mm" or not creeps})
    document["sensor"].update(measured["sensor"])
    try:
        Board(document, path)
    except ConfigError as error:
        raise ConfigError("nothing is kept, since the station is too far out: %s" % error) from None
    storage.write(path, [json.dumps(document).encode()])
    print("These are kept in the board file. Press Ctrl-D to start again with them.")


def _check_at_rest(mover: Mover, report: Report) -> None:
    for bit, name in ((DATUM, "datum switch"), (TOP, "top switch")):
        if mover.covered & bit:
            report.require(name, False, "covered", "it is stuck, wired the wrong way, or swapped with the entry's")
    if not mover.covered:
        report.require("entry switch", False, "not covered", "put the card in, as far as it; else it is dead")


def _check_motion(station: "Station", mover: Mover, report: Report) -> None:
    """In to the datum switch, and on to the card's white."""
    track = station.board.track
    station.transport.settle()
    start = mover.count()
    mover.move(4 * (track.datum_mm - track.entry_mm), 30, lambda: mover.covered != ENTRY)
    counted, covered = mover.count() - start, mover.covered
    turns = covered != ENTRY or abs(counted) > _MOVED_COUNTS
    if not covered:
        report.require("motor", False, "it pushes the card out", "swap the two wires of one of its coils")
    cause = "its supply, STEP or EN; or the card is not in the first nip"
    report.require("motor", turns, "it draws the card in" if turns else "nothing moves", cause)
    if not covered & DATUM:
        report.require("datum switch", False, "never covered", "it is dead, or swapped with the top switch")
    cause = "swap A and B"
    if abs(counted) <= _MOVED_COUNTS:
        dead = {1: "phase B is dead", 2: "phase A is dead"}
        cause = dead.get(mover.phases_seen, "its wheel does not touch the card, or it has no supply")
    report.require("encoder direction", counted > _MOVED_COUNTS, "%d counts going in" % counted, cause)
    mover.move(card.WHITE_MM - track.datum_mm, 25)


def _check_card(station: "Station", mover: Mover, report: Report, printer: bool) -> Geometry:
    board, scanner = station.board, station.scanner
    scanner.look(0, 5)
    if scanner.slowed:
        report.sensor["clock_hz"] = board.readout.clock_hz(scanner.slowed)
    found = "conversions are lost" if scanner.slowed else "a conversion every %.2f us" % board.readout.sample_us
    report.judge("adc rate", not scanner.slowed, found, "lower clock_hz")
    windows = [(head, 0) for head in range(len(board.heads))]
    if board.whole_line:  # at the dates, and as far to the right as the card reaches
        windows = [(0, board.heads[0].home + first) for first in _ACROSS]
    levels = [check_light(station, report, head, first) for head, first in windows]
    if board.whole_line and not report.has_failed():
        _check_sweep(station, report, windows[1][1], levels[1])
    geometry = Geometry(station, mover, report, levels, windows)
    geometry.check_track()
    geometry.check_heads()
    if printer and not board.host_prints:
        check_printer(station, mover, report, *levels[0])
    else:
        report.skip("printer", "the host prints" if printer else "not asked for")
    return geometry
