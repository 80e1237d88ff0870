"""The network's kernels against plain convolutions, and the shipped weights."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from firmware.three_heads import proof_net as network
from firmware.three_heads.proof_net import LAG, LAYERS, SHIFT, STEP, TOP, WEIGHT_BYTES
from host_sim.fitting.rows import EITHER, STEPS, YES, Rows
from tests.support.helpers import DATE, WIDE, drawn, rng, scored, simulation

WEIGHTS = Path(network.weights_path()).read_bytes()


def layers_of(fine):
    """Each one's biases, and its weights by place across, place along, input and output."""
    packed, channels = np.frombuffer(WEIGHTS, "<u4", WEIGHT_BYTES // 4, fine * WEIGHT_BYTES).astype(np.int64), 1
    for across, along, _, out in LAYERS:
        biases, pairs, packed = np.split(packed, [out // 2, out // 2 * (1 + across * along * channels)])
        lanes = (np.concatenate([biases, pairs + 0x80008000]) & 0xFFFFFFFF).astype("<u4").view("<u2").astype(
            int
        ) - 0x8000
        yield lanes[:out], lanes[out:].reshape(across, along, channels, out)
        channels = out
    assert not packed.size


def plain_scores(darkness, fine):
    """From the input, by line and sample, to the scores, by step."""
    x = darkness.T[:, :, None].astype(int)
    for index, ((across, along, stride, _), (biases, weights)) in enumerate(zip(LAYERS, layers_of(fine), strict=True)):
        x = np.pad(x, ((across - stride if index else 0, LAG * STEP // 2 * (index == 1)), (0, 0), (0, 0)))
        windows = sliding_window_view(x, (across, along), (0, 1))[::stride, ::stride]
        x = ((np.einsum("xycij,ijco->xyo", windows, weights, optimize=True) + biases) >> SHIFT).clip(0, TOP)
    return x[LAG:, 0, : network.SCORES]


@given(st.integers(0, 999), st.integers(2, 9), st.booleans(), st.sampled_from([3, 20, 127]))
def test_the_kernels_equal_plain_convolutions(seed, columns, fine, contrast):
    picture = (rng(seed).random((64, 4 * columns)) ** 5 * contrast + (127 - contrast) // 5).astype(np.uint8)
    dark, white = rng(seed).integers(5, 20, 4 * columns), rng(seed).integers(180, 240, 4 * columns)

    def logs(code):
        return np.rint(network.LOG_UNIT * np.log(255 / code.clip(1))).clip(0, 255)

    darkness = (logs(254 - dark - 2 * picture[4:52].astype(int)) - logs(white - dark) + 8).clip(0, 255)
    darkness = np.pad(darkness, ((0, 0), (1, 1 + 4 * (columns % 2))), "reflect")
    assert scored(picture, dark, white, fine) == plain_scores(darkness, fine).tolist()


@pytest.mark.parametrize("fine", [0, 1])
def test_no_picture_can_carry_a_sum_into_its_neighbour(fine):
    for index, (biases, weights) in enumerate(layers_of(fine)):
        for sign in (1, -1):
            assert ((sign * weights).clip(0).sum((0, 1, 2)) * (TOP if index else 255) + sign * biases < 0x8000).all()
        assert index or not weights.sum((0, 1, 2)).any()


@pytest.mark.parametrize("fine", [0, 1])
def test_the_weights_still_suit_the_rows_that_the_fitting_draws(fine):
    darkness, wanted = Rows(fine, 5, 0.01).batch(150)
    assert wanted.shape == (150, network.SCORES, STEPS)
    right = [
        (plain_scores(row, fine)[:, network.ENTRY].max() >= network.EVEN) == (YES in entry)
        for row, entry in zip(darkness, wanted[:, network.ENTRY], strict=True)
        if YES in entry or EITHER not in entry
    ]
    assert len(right) > 100 and np.mean(right) > 0.9  # they are far more cluttered than any book


@pytest.mark.parametrize("damage", [lambda data: b"\0" * 99 + data[99:], lambda data: data[:-200]])
def test_damaged_weights_stop_the_service(damage, tmp_path, monkeypatch):
    (tmp_path / "weights.bin").write_bytes(damage(WEIGHTS))
    monkeypatch.setattr(network, "weights_path", lambda: str(tmp_path / "weights.bin"))
    sim = simulation(WIDE, "tsl1402r-wide")
    reply = sim.serve(drawn(), DATE)
    assert reply["fault"] == "setup" and "flash the board again" in reply["detail"] and not sim.world.printed


def test_the_features_end_with_the_last_layer_s_output():
    assert network.FEATURE_BYTES == 4 * (network._OUTPUT + 2)
