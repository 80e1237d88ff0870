"""The shared calculations, against CPython's own."""

import math
from array import array

from hypothesis import given
from hypothesis import strategies as st

from firmware.book.sight import mostly_missing
from firmware.inspect.arithmetic import value_of_rank
from firmware.inspect.font import CELLS, moments
from firmware.viper import halves
from tests.support.helpers import short_form


@given(st.lists(st.integers(0, 2047), min_size=1), st.data())
def test_the_rank_of_halfwords(values, data):
    rank = data.draw(st.integers(0, len(values) - 1))
    assert value_of_rank(array("H", values), len(values), rank, 0) == sorted(values)[rank]


@given(st.binary(min_size=1), st.data())
def test_the_rank_of_bytes(values, data):
    rank = data.draw(st.integers(0, len(values) - 1))
    assert value_of_rank(halves(values + bytes(len(values) % 2)), len(values), rank, 1) == sorted(values)[rank]


@given(st.lists(st.integers(0, 7), min_size=CELLS, max_size=CELLS))
def test_a_grid_s_moments(cells):
    spread = math.isqrt(CELLS * sum(cell * cell for cell in cells) - sum(cells) ** 2)
    assert moments(bytes(cells)) == sum(cells) | spread << 16


@given(st.text("8 ", max_size=20), st.integers(0, 400), st.integers(50, 256))
def test_what_a_window_sees_of_a_line(text, left, width):
    form = short_form()
    view = form.date.moved(left / 10 + 0.001, width / 10)
    inks = [(form.character_mm(n) + 0.1, form.character_mm(n + 1) - 0.1) for n in range(len(text))]
    ends = [[view.left_mm < mm < view.left_mm + view.width_mm for mm in ink] for ink in inks]
    whole = "".join(char for char, inside in zip(text, ends, strict=True) if all(inside))
    cut = "".join(char for char, inside in zip(text, ends, strict=True) if sum(inside) == 1)
    assert form.text_in(view, text) == (None if cut.strip() else whole.strip())


def test_print_is_mostly_missing_when_half_of_its_letters_are():
    found = ("", "26-1", "26-12", "2?-1?", "26-12-20")
    assert [mostly_missing(text, "26-12-20") for text in found] == [True, True, False, False, False]
    assert not mostly_missing("---", "-----")
