"""The reading networks are stored with a byte for each weight, since flash is short. Their biases stay whole."""

import numpy as np

from firmware.inspect.network import LAYERS, STORED_OFFSET

Layers = tuple[tuple[int, int, int, int], ...]

_BIAS_BYTES = 32  # at the head of each page of 16 channels
_OFFSETS = STORED_OFFSET << 16 | STORED_OFFSET


def _words_in_pages(layers: Layers) -> list[int]:
    """For each page, how many words of two weights it has."""
    counts, inputs = [], 8
    for across, down, _, channels in layers:
        counts += [8 * across * down * inputs] * (channels // 16)
        inputs = channels
    return counts


def narrowed(packed: bytes, layers: Layers = LAYERS) -> bytes:
    """From the words that the kernel multiplies, to the file."""
    parts, at = [], 0
    for count in _words_in_pages(layers):
        halves = (np.frombuffer(packed, "<u4", count, at + _BIAS_BYTES) + np.uint32(_OFFSETS)).view("<u2")
        if halves.max() > 255:
            raise ValueError(f"a weight lies outside {-STORED_OFFSET} to {255 - STORED_OFFSET}")
        parts += [packed[at : at + _BIAS_BYTES], halves.astype(np.uint8).tobytes()]
        at += _BIAS_BYTES + 4 * count
    return b"".join(parts)


def widened(stored: bytes, layers: Layers = LAYERS) -> bytes:
    """The reverse."""
    parts, at = [], 0
    for count in _words_in_pages(layers):
        halves = np.frombuffer(stored, np.uint8, 2 * count, at + _BIAS_BYTES).astype("<u2")
        parts += [stored[at : at + _BIAS_BYTES], (halves.view("<u4") - np.uint32(_OFFSETS)).tobytes()]
        at += _BIAS_BYTES + 2 * count
    return b"".join(parts)
