"""Both networks in PyTorch, rounded as the firmware rounds them, and the fitting of the print network."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from firmware.inspect.network import EVEN, NAT, SHIFT
from firmware.inspect.picture import print_net, text_net
from host_sim.fitting.lettering.model import Model, reading_loss
from host_sim.fitting.line.rows import Rows
from host_sim.fitting.model import descend, rounded_as
from host_sim.fitting.rows import EITHER, NO, YES

_ONE = 1 << SHIFT
_BATCH = 64
_ROUNDED_FROM = 0.88  # of the fitting
_WORTH = (1, 0.05, 0.08, *[0.05] * (print_net.SCORES - 3))  # of each score in the loss
_FALSE = 2.5  # a false alarm against a miss: a row has many windows, and an entry is in few


class PrintModel(Model):
    """Its first layer has one weight for each pixel, which serves both halves of the pixel's byte."""

    layers = print_net.LAYERS
    busy = (0.4, 0.35, 0.35, 0.45, 0.5)
    narrow = False
    priced = 8

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.weights[0] = (torch.randn(16, 16) * 0.12).requires_grad_()
        self.constrain()

    def constrain(self) -> None:
        super().constrain()
        first = self.weights[0].data
        first -= first.mean(1, keepdim=True)
        first *= (((EVEN - 2 * NAT * 8) / 255 - 8) / _ONE / first.clamp(min=0).sum(1)).clamp(max=1)[:, None]

    def whole_weights(self, index: int) -> Tensor:
        if index:
            return super().whole_weights(index)
        exact = self.weights[0] * _ONE
        return rounded_as(exact, exact.cumsum(1).round().diff(dim=1, prepend=torch.zeros(len(exact), 1)))

    def stored_weights(self, index: int) -> np.ndarray:
        weights = super().stored_weights(index)
        return weights if index else np.stack([weights, 16 * weights], -1).reshape(len(weights), -1)

    def unpack(self, data: bytes) -> None:
        first, self.weights[0] = self.weights[0], torch.zeros(16, 32)
        super().unpack(data)
        first.data[:], self.weights[0] = self.weights[0][:, ::2], first


class TextModel(Model):
    layers = text_net.LAYERS
    busy = (0.22, 0.19, 0.2, 0.25, 0.35)
    scores = 1 + text_net.CHARACTERS
    priced = 8

    def loss(self, scores: Tensor, chars: Tensor, middles: Tensor) -> Tensor:
        return reading_loss(scores[:, 1:], scores[:, 0], chars, middles)


def blocks(darkness: Tensor) -> Tensor:
    """From windows by line and sample to the firmware's blocks of two by two, less their mean."""
    count, lines, samples = darkness.shape
    level = darkness.float() - darkness.float().mean((1, 2), keepdim=True).round()
    return level.view(count, lines // 2, 2, samples // 2, 2).permute(0, 3, 1, 4, 2).flatten(3)


def _losses(odds: Tensor, wanted: Tensor, weights: Tensor) -> Tensor:
    """Of each window. The firmware heeds a row's highest score, so that counts most."""
    yes, no = wanted == YES, wanted == NO
    found = odds.masked_fill(no, -30).amax(2)
    false = odds.masked_fill(~no, -30).logsumexp(2)
    rows = functional.softplus(-found) * yes.any(2) * weights[:, None] + _FALSE * functional.softplus(false)
    steps = functional.softplus(torch.where(yes, -odds, odds)) * (wanted != EITHER)
    return (rows + 0.25 * steps.mean(2) * weights[:, None]) @ torch.tensor(_WORTH)


def _fresh(rows: Rows) -> Iterator[list[Tensor]]:
    """A window costs as much to make as to fit to, so each comes a second time, mirrored."""
    while True:
        made = [list(map(torch.from_numpy, rows.batch(_BATCH))) for _ in range(40)]
        yield from made
        yield from ([darkness.flip(2), wanted.flip(2), weights] for darkness, wanted, weights in made)


def fit(model: PrintModel, rows: Rows, batches: int, rate: float = 0.01) -> Iterator[float]:
    """Yields the loss of each batch."""
    wide = torch.backends.cpu.get_cpu_capability() == "AVX512"

    def losses() -> Iterator[tuple[Tensor, Tensor]]:
        for n, (darkness, wanted, weights) in zip(range(batches), _fresh(rows), strict=False):
            rounded = n > _ROUNDED_FROM * batches
            with torch.autocast("cpu", torch.bfloat16, wide and not rounded):  # twice as fast, but not exact
                odds, price = model(blocks(darkness), rounded)
            yield _losses(odds[:, : print_net.SCORES].float(), wanted, weights).mean(), 0.1 * price

    return descend(model, losses(), batches, rate)
