"""What hypothesis draws for several tests."""

import numpy as np
from hypothesis import strategies as st

from tests.support.helpers import rng


@st.composite
def cases(draw):
    """Calibration, and lines made of strokes of every height and darkness."""
    samples, bands = 4 * draw(st.integers(2, 24)), draw(st.integers(1, 19))
    random = rng(draw(st.integers(0, 1 << 30)))
    dark = random.integers(0, 60, samples)
    white = np.minimum(dark + random.integers(48, 240, samples), 255)
    inked = random.random((bands * 8, samples)) < draw(st.sampled_from([0.1, 0.5, 1]))
    codes = np.where(inked, random.integers(0, 256, inked.shape), dark + (white - dark) * random.uniform(0.5, 1))
    lines = codes.astype(int).repeat(random.integers(1, 9, len(codes)), axis=0)[: bands * 8]
    return {"dark": dark.tolist(), "white": white.tolist(), "lines": lines.tolist()}


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=6), inner, max_size=3),
    max_leaves=6,
)
