"""The reader's network in plain arithmetic, to hold its kernels against."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from firmware.inspect.network import EVEN, LAYERS, SHIFT, WEIGHT_BYTES
from firmware.inspect.picture import print_net
from firmware.three_heads.reader_net import weights_path
from host_sim.fitting.narrow import widened

WEIGHTS = Path(weights_path()).read_bytes()[:WEIGHT_BYTES]


def layers(data=WEIGHTS, shape=LAYERS):
    """Each one's biases, and its weights by place along, place down, input and output."""
    data = data if shape is print_net.LAYERS else widened(data, shape)
    packed, channels = np.frombuffer(data, "<u4").astype(np.int64), 8
    for across, down, _, out in shape:
        pages, packed = np.split(packed, [out // 2 * (1 + across * down * channels)])
        pages = pages.reshape(out // 16, -1, 8)
        pages[:, 1:] += 0x80008000
        lanes = (pages & 0xFFFFFFFF).astype("<u4").view("<u2").astype(int) - EVEN
        if packed.size:
            lanes = lanes[..., [0, 2, 4, 6, 1, 3, 5, 7, 8, 10, 12, 14, 9, 11, 13, 15]]
        lanes = np.hstack(list(lanes))
        yield lanes[0], lanes[1:].reshape(across, down, channels, out)
        channels = out
    assert not packed.size


def plain_scores(patches, data=WEIGHTS, shape=LAYERS):
    """From the picture, by column, patch and pixel, to the scores, by step."""
    x = patches.astype(int)
    for (across, down, stride, _), (biases, weights) in zip(shape, layers(data, shape), strict=True):
        windows = sliding_window_view(x, (across, down), (0, 1))[::stride, ::stride]
        sums = np.einsum("xycij,ijco->xyo", windows, weights, optimize=True) + biases
        x = (sums >> SHIFT).clip(0, 15)
    return sums[:, 0]
