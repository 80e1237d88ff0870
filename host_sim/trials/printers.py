"""A station for a qualification: its printer's code page, and the font that it has been taught of that printer."""

from dataclasses import replace
from functools import cache

import numpy as np

from firmware.config.board import Board
from firmware.inspect.font import Font, font_from
from firmware.inspect.form import Form
from host_sim.files import LEADING_BOARD, board_document, load_form, with_simulated_printer
from host_sim.world.paper.drawn_designs import draw_design
from host_sim.world.paper.statement_pages import blank_page
from host_sim.world.simulation import Simulation


@cache
def board_with(name: str, code_page: str) -> Board:
    """Plain text has no command to choose a code page, so such a printer is taken to speak ESC/P."""
    document = board_document(name)
    protocol = document["printer"].get("protocol", "plain")
    keys = {"protocol": protocol if protocol == "escpos" else "escp", "code_page": code_page}
    return Board(with_simulated_printer(document, **keys), name)


@cache
def whole_font(face: str, cpi: float, code_page: str, seed: int = 0) -> Font:
    """The printer's code page, as the station's own `teach` learns it in a ruled book."""
    document, rng = load_form("standard").document, np.random.default_rng(seed)
    form = Form(document | {"columns": [], "print": document["print"] | {"cpi": cpi}}, "spare")
    sim = Simulation(board_with(LEADING_BOARD, code_page), form, None, seed)
    sim.world.head = replace(sim.world.head, face=face, pcs=rng.uniform(0.72, 0.88))
    sim.world.insert(blank_page(form, draw_design(form, ("ruled",), rng), rng))
    reply = sim.ask("teach")
    if not reply["ok"]:
        raise RuntimeError(f"{face}, {code_page}: {reply['detail']}")
    return font_from(sim.storage.load("font-printer"), "font")
