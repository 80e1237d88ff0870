"""The two networks of the whole line: their kernels against plain arithmetic, and their shipped weights."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware import setup
from firmware.inspect import network
from firmware.inspect.network import figure_weights_path
from firmware.inspect.picture import print_net
from firmware.inspect.picture.grey import LINES, WHITE
from host_sim.scans.line_pictures import as_picture
from tests.support.helpers import DATE, WIDE, drawn, rng, simulation
from tests.support.plain_network import layers, plain_scores

PRINT = Path(print_net.print_weights_path()).read_bytes()[: print_net.WEIGHT_BYTES]
FIGURES = Path(figure_weights_path()).read_bytes()[: network.WEIGHT_BYTES]


@given(st.integers(0, 999), st.sampled_from([0, 16, 88, 200]), st.sampled_from([6, 40, 250]))
def test_the_print_network_equals_plain_convolutions(seed, x, contrast):
    grey = (253 - rng(seed).random((LINES, 248)) ** 5 * contrast - (253 - contrast) // 5).astype(np.uint8)
    patches, room = memoryview(bytearray(print_net.PICTURE_BYTES)), memoryview(bytearray(16384))
    print_net.score_print(network.Network(io.BytesIO(PRINT), patches, room), as_picture(grey, 0, 0), x, print_net.STEPS)
    darkness = np.floor(print_net.LOG_UNIT * np.log(WHITE / grey[::-1].clip(1)) + 8.5).clip(0, 255).astype(int)
    darkness = np.pad(darkness, ((0, 0), (print_net.MARGIN, 99)), "edge")[:, x : x + print_net.SAMPLES]
    blocks = darkness.reshape(28, 2, -1, 2).transpose(2, 0, 3, 1).reshape(-1, 28, 4)
    halves = np.stack([blocks & 15, blocks >> 4], -1).reshape(-1, 28, 8)
    found = np.frombuffer(patches, "<u2", 16 * print_net.STEPS).reshape(-1, 16).astype(int) - network.EVEN
    assert (found == plain_scores(halves, PRINT, print_net.LAYERS)).all()


@pytest.mark.parametrize(
    ("data", "shape"), [(PRINT, print_net.LAYERS), (FIGURES, network.LAYERS)], ids=["print", "figures"]
)
def test_no_picture_can_carry_a_sum_into_its_neighbour(data, shape):
    for biases, weights in layers(data, shape):
        for sign in (1, -1):
            assert ((sign * weights).clip(0).sum((0, 1, 2)) * 15 + sign * biases < network.EVEN).all()


def test_damaged_weights_stop_the_service(tmp_path, monkeypatch):
    (tmp_path / "figures.bin").write_bytes(FIGURES[:-999])
    monkeypatch.setattr(setup, "figure_weights_path", lambda: str(tmp_path / "figures.bin"))
    sim = simulation(WIDE, "tcd1208")
    reply = sim.serve(drawn(), DATE)
    assert reply["fault"] == "setup" and "flash the board again" in reply["detail"] and not sim.world.printed
