"""The reader's kernels against plain convolutions, and its shipped weights."""

import io
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware.errors import Fault
from firmware.inspect import network
from firmware.inspect.network import ALPHABET, EVEN, PATCHES
from firmware.inspect.reader.letters import SURE
from firmware.inspect.settings import Settings
from firmware.inspect.stored_row import middle_strip
from firmware.three_heads import reader_net
from host_sim.fitting.lettering.examples import ANY, batches, examples
from host_sim.fitting.narrow import narrowed, widened
from host_sim.scans import replay
from host_sim.world.paper.page import Patch
from tests.support.helpers import DATE, WIDE, drawn, printed, rng, simulation
from tests.support.plain_network import WEIGHTS, layers, plain_scores


def scores(patches):
    picture, room = bytearray(5296), bytearray(16384)
    packed = (patches[..., ::2] | patches[..., 1::2] << 4).astype(np.uint8).tobytes()
    picture[: len(packed)] = packed
    network.run(io.BytesIO(WEIGHTS), memoryview(picture), 2 * len(patches), memoryview(room))
    return np.frombuffer(room, "<u2", 48 * ((len(patches) - 19) // 2)).reshape(-1, 48).astype(int) - EVEN


@given(st.integers(0, 999), st.sampled_from([21, 23, 45, 147]), st.sampled_from([0, 0.3, 1, 6]))
def test_the_kernels_equal_plain_convolutions(seed, columns, thinness):
    patches = (rng(seed).random((columns, PATCHES, 8)) ** thinness * 15.9).astype(np.uint8)
    assert (scores(patches) == plain_scores(patches)).all()


def test_the_file_holds_each_weight_in_a_byte_and_refuses_a_larger_one():
    packed = widened(WEIGHTS)
    assert narrowed(packed) == WEIGHTS and len(packed) > 1.9 * len(WEIGHTS)
    with pytest.raises(ValueError, match="outside -112 to 143"):
        narrowed(packed[:32] + (144).to_bytes(4, "little") + packed[36:])


def test_no_picture_can_carry_a_sum_into_its_neighbour():
    for biases, weights in layers():
        for sign in (1, -1):
            assert ((sign * weights).clip(0).sum((0, 1, 2)) * 15 + sign * biases < EVEN).all()


@pytest.mark.slow
def test_the_weights_and_the_least_lead_suit_strings_that_the_fitting_never_drew():
    pictures, chars, middles = next(batches(examples(1000, 400), 400, rng()))
    at = (middles == 1) & (chars != ANY)
    found = np.stack([scores(picture) for picture in pictures])[at][:, : len(ALPHABET)]
    best, ordered = found.argmax(1), np.sort(found, 1)
    read = (ordered[:, -1] - ordered[:, -2] >= SURE) & (best != ALPHABET.index("?"))
    print(f"of {at.sum()}: {np.mean(best == chars[at]):.1%} best, {read.mean():.1%} read,", end=" ")
    print(f"{np.mean((best != chars[at])[read]):.1%} of those wrong")
    assert read.mean() > 0.75 and np.mean((best != chars[at])[read]) < 0.03  # many are damaged past reading


def loaded(scan):
    played = replay.Replay(scan, Settings())
    played.show_row(played.find_string())
    return played.work.canvas, middle_strip(played.work)


def test_the_canvas_is_as_it_was_after_lending_its_memory():
    page = drawn("ruled")
    page.patches.append(Patch(12, 0, 12.2, 40, 0.7))
    canvas, strip = loaded(page.scan().columns(5, 25.6))
    before = bytes(canvas.px)
    assert len(reader_net.find(canvas, strip, 0, canvas.width)[0]) >= 6
    assert bytes(canvas.px) == before


def test_damaged_or_lost_weights_are_named(tmp_path, monkeypatch):
    (tmp_path / "weights.bin").write_bytes(WEIGHTS[:-999])
    monkeypatch.setattr(reader_net, "weights_path", lambda: str(tmp_path / "weights.bin"))
    sim = simulation(WIDE, "tsl1402r-wide")
    reply = sim.serve(drawn(), DATE)
    assert reply["fault"] == "setup" and "flash the board again" in reply["detail"] and not sim.world.printed
    canvas, strip = loaded(printed(DATE))
    with pytest.raises(Fault, match=r"weights\.bin cannot be read"):
        reader_net.find(canvas, strip, 0, canvas.width)


@given(st.lists(st.integers(0, 65535), min_size=1, max_size=40), st.integers(1, 3), st.integers(0, 2))
def test_the_best_of_some_scores_is_the_first_of_the_highest(values, stride, first):
    chosen = values[first::stride]
    best = network.best_of(array("H", values), first, len(chosen), stride)
    assert best == (max(chosen) << 8 | len(chosen) - 1 - chosen.index(max(chosen)) if chosen else 0)
