import copy
import json
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np

from firmware.inspect.form import Form
from firmware.inspect.page.picture import Eye
from firmware.three_heads import proof_net as network
from firmware.viper import words
from host_sim import files
from host_sim.cli import main
from host_sim.scans.images import Scan
from host_sim.scans.sweep import read_weights
from host_sim.world.paper.dated_pages import book_for
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.page import slip
from host_sim.world.paper.statement_pages import Recipe, whole_book
from host_sim.world.printer.head import PrintHead
from host_sim.world.simulation import Simulation, full_font, taught_font

ROOT = Path(__file__).parents[2]
SAMPLES = Path(os.environ.get("PASSBOOK_SAMPLES", ROOT.parent / "shared"))
MICROPYTHON = Path(sys.executable).with_name("micropython")
DATE = "26-12-20"

font_of = cache(taught_font)
full_font_of = cache(full_font)


def rng(seed=0):
    return np.random.default_rng(seed)


def noisy(scan, seed=0, sigma=0.012):
    return Scan(scan.grey + rng(seed).normal(0, sigma, scan.grey.shape).astype(np.float32), scan.x_mm, scan.y_mm)


def printed(text, head=None, seed=0):
    return noisy(slip(text, (head or PrintHead()).strike(text, 1, 3, rng(seed)), seed).scan(), seed)


def changed(document, path, value):
    """A copy with one entry replaced; None removes it."""
    document = copy.deepcopy(document)
    target = document
    for key in path[:-1]:
        target = target[key]
    if value is None:
        del target[path[-1]]
    else:
        target[path[-1]] = value
    return document


def short_form(full=False):
    """Three rows and nothing else; or `full`, with a page number, a mark row and a length check."""
    document = copy.deepcopy(files.load_form("standard").document)
    top = 17 if full else 6
    document["size"] |= {"length_mm": top + 18.7, "check": full}
    document["rows"] |= {"count": 3, "top_mm": top}
    fields = document["fields"]
    document["fields"] = [*(fields[:5] if full else []), fields[5] | {"start_mm": top}]
    return Form(document, "short")


def _wide_form():
    document = changed(short_form().document, ("rows", "count"), 6)
    return Form(changed(document, ("size", "length_mm"), 38), "wide")


WIDE = _wide_form()  # six rows, for whole lines of print


def drawn(feature="plain", last_row=3, seed=2, form=WIDE, **recipe):
    """A whole page. Those of one `feature` share their design."""
    return whole_book(form, draw_design(form, (feature,), rng()), Recipe(last_row, **recipe), rng(seed)).page


def board_document(name, **printer):
    return files.with_simulated_printer(files.board_document(name), **printer)


def simulation(form=None, board="tsl1402r", **changes):
    document = board_document(board) | changes
    return Simulation(files.Board(document, board), form or short_form(), font_of(PrintHead()))


def book(form, last_row=1, seed=4, page=7, kind="plain"):
    return book_for(form, rng(seed), page, kind, last_row if kind == "plain" else None).page


def scored(picture, dark, white, fine):
    """The network's scores, by step, for a picture of 64 lines."""
    eye = Eye(0, 0, 0.1 if fine else 0.6, bytearray(dark.tolist()), bytearray(white.tolist()), (0, 999))
    net = network.Network(eye.columns, bytearray(), read_weights)
    net.score(eye, words(bytearray(picture.reshape(64, -1, 4).transpose(1, 0, 2).tobytes())))
    return [[net.at(step, score) for score in range(network.SCORES)] for step in range(net.steps)]


def passbook(capsys, *arguments):
    """Exit status, and the JSON or the one line of error."""
    status = main([*map(str, arguments), "--json"])
    out, err = capsys.readouterr()
    if status == 2:
        assert not out and err.count("\n") == 1
        return status, err
    return status, json.loads(out)


def graded_row(pcs, grade="clear", causes=(), paper=0.9):
    return {
        "ok": True,
        "printed": True,
        "grade": grade,
        "causes": list(causes),
        "pcs": pcs,
        "plane_1": 1,
        "paper_level": paper,
    }
