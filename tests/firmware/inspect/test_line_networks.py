"""The two networks of the whole line: their kernels against plain arithmetic, and their shipped weights."""

import io
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.inspect import network
from firmware.inspect.network import figure_weights_path
from firmware.inspect.picture import print_net, text_net
from firmware.inspect.picture.grey import LINES, WHITE
from host_sim.scans.line_pictures import as_picture
from tests.support.helpers import DATE, WIDE, drawn, rng, simulation
from tests.support.plain_network import layers, plain_scores

PRINT = Path(print_net.print_weights_path()).read_bytes()[: print_net.WEIGHT_BYTES]
TEXT = Path(text_net.text_weights_path()).read_bytes()[: text_net.WEIGHT_BYTES]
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


@given(st.integers(0, 999), st.lists(st.integers(1, print_net.STEPS), min_size=2, max_size=4))
def test_a_run_that_goes_on_from_the_last_gives_the_scores_of_one_that_begins_afresh(seed, runs):
    def opened():
        rooms = (memoryview(bytearray(size)) for size in (print_net.PICTURE_BYTES, 16384))
        return network.Network(io.BytesIO(PRINT), *rooms)

    picture = as_picture((253 - rng(seed).random((LINES, 248)) ** 5 * 200).astype(np.uint8), 0, 0)
    going_on, x = opened(), seed % 20
    for steps in runs:
        found, wanted = (print_net.score_print(net, picture, x, steps)[: 16 * steps] for net in (going_on, opened()))
        assert found == wanted
        print_net.score_print(going_on, picture, x, 3, 1)  # a second look does not break the thread
        x += print_net.STEP * steps


@given(st.integers(0, 999), st.sampled_from([3, 20, text_net.MOST_STEPS]))
def test_the_text_network_equals_plain_convolutions(seed, steps):
    grey = (230 - 200 * (rng(seed).random((LINES // 4, 80)) < 0.2)).astype(np.uint8).repeat(4, 0).repeat(4, 1)
    picture, darks, count = as_picture(grey, 0, 0), bytearray([200] * 20), 4 * (steps - 1) + 2 * network.REACH
    patches, room = memoryview(bytearray(print_net.PICTURE_BYTES)), memoryview(bytearray(16384))
    text_net.take_in(picture, 30 - network.REACH, count, 0, darks, patches)
    packed = np.frombuffer(patches, np.uint8, count // 2 * network.PATCHES * 4)
    plain = plain_scores(
        np.stack([packed & 15, packed >> 4], -1).reshape(-1, network.PATCHES, 8), TEXT, text_net.LAYERS
    )
    middles = plain[:, 0]
    peaks = [n for n in range(1, steps - 1) if middles[n - 1] < middles[n] >= middles[n + 1] and middles[n] > -1024]
    found = text_net.find(network.Network(io.BytesIO(TEXT), patches, room), picture, 30, steps, 0, darks)
    assert [there for _, there, _ in found] == [middles[n] for n in peaks]
    for n, (_, _, ranking) in zip(peaks, found, strict=True):
        scores = plain[n, 1 : 1 + text_net.CHARACTERS]
        best = np.argsort(-scores, kind="stable")[: text_net.RANKED]
        assert list(ranking) == [*best, *np.minimum((scores.max() - scores[best] + 15) // 16, 255)]


@pytest.mark.soak
@pytest.mark.parametrize("name", ["print", "text"])
def test_a_few_steps_of_fitting_give_a_packed_network_that_equals_the_fitted_one(name):
    torch = pytest.importorskip("torch", reason='fitting needs `pip install ".[fit]"`')
    from host_sim.fitting.lettering.model import fit
    from host_sim.fitting.line import model
    from host_sim.fitting.line.figures import Lines
    from host_sim.fitting.line.rows import Rows
    from host_sim.fitting.narrow import narrowed

    if name == "text":
        fitted, lines = model.TextModel(1), Lines(1, 0.002)
        losses = list(fit(fitted, (lines.batch(16) for _ in range(30)), 30))
        inputs = seen = lines.batch(4)[0]
        data = narrowed(fitted.packed(), fitted.layers)
    else:
        fitted, rows = model.PrintModel(1), Rows(1, 0.01)
        losses, data = list(model.fit(fitted, rows, 30)), fitted.packed()
        darkness = torch.from_numpy(rows.batch(4)[0].copy())
        inputs = model.blocks(darkness).numpy()
        blocks = (inputs - inputs.min((1, 2, 3), keepdims=True)).astype(int)  # its first layer is blind to the level
        seen = np.stack([blocks & 15, blocks >> 4], -1).reshape(*blocks.shape[:3], 8)
    for biases in fitted.biases:  # whole, as they are packed, and a hair more, so that a half is rounded up
        biases.data = ((biases.data * network.NAT).round() + 0.25) / network.NAT
    scores = fitted(torch.from_numpy(inputs), True)[0].detach().numpy() * network.NAT
    packed = np.stack([plain_scores(picture, data, fitted.layers).T[: scores.shape[1]] for picture in seen])
    assert len(losses) == 30 and np.isfinite(losses).all() and np.abs(scores).max() > 20
    assert (scores.round() == packed).all()


@pytest.mark.parametrize(
    ("data", "shape"),
    [(PRINT, print_net.LAYERS), (TEXT, text_net.LAYERS), (FIGURES, network.LAYERS)],
    ids=["print", "text", "figures"],
)
def test_no_picture_can_carry_a_sum_into_its_neighbour(data, shape):
    for biases, weights in layers(data, shape):
        for sign in (1, -1):
            assert ((sign * weights).clip(0).sum((0, 1, 2)) * 15 + sign * biases < network.EVEN).all()


def test_damaged_weights_stop_the_service(tmp_path, monkeypatch):
    (tmp_path / "text.bin").write_bytes(TEXT[:-999])
    monkeypatch.setattr(text_net, "text_weights_path", lambda: str(tmp_path / "text.bin"))
    sim = simulation(WIDE, "tcd1208")
    reply = sim.serve(drawn(), DATE)
    assert reply["fault"] == "setup" and "flash the board again" in reply["detail"] and not sim.world.printed
