"""The network in PyTorch, rounded as the firmware rounds it, and its fitting."""

from collections.abc import Iterator
from itertools import islice
from typing import Protocol

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from firmware.three_heads.proof_net import EVEN, LAG, LAYERS, SCORES, SHIFT, STEP, TOP
from host_sim.fitting._muon import Muon
from host_sim.fitting.rows import EITHER, NO, YES, Rows

_UNIT = 16  # a channel's count for 1
_ONE = 1 << SHIFT
_LANE = 0x8000  # a sum is kept this much higher, and must stay within this much either way
_BIAS = 2048  # the most of that which a bias may take
_BATCH = 64
_ROUNDED_FROM = 0.6  # of the fitting
_SPARSE = 0.05  # the price of channels that are not zero, since they cost the board time


def rounded_as(exact: Tensor, whole: Tensor) -> Tensor:
    """`whole`, with the gradient of `exact`."""
    return exact + (whole - exact).detach()


class Model:
    def __init__(self, seed: int) -> None:
        torch.manual_seed(seed)
        self.weights, self.biases, channels = [], [], 1
        for across, along, _, out in LAYERS:
            inputs = across * along * channels
            self.weights.append((torch.randn(out, inputs) * (1.5 / inputs) ** 0.5).requires_grad_())
            self.biases.append(torch.full((out,), 0.05).requires_grad_())
            channels = out
        self.biases[-1].data += 1.4
        self.constrain()

    def constrain(self) -> None:
        """No input can carry a sum out of its lane, and the first layer is blind to the paper's level."""
        self.weights[0].data -= self.weights[0].data.mean(1, keepdim=True)
        for index in range(len(LAYERS)):
            weights, biases = self.weights[index].data, self.biases[index].data
            room = (_LANE - _BIAS) / (TOP if index else 255) - weights.shape[1] / 8 - 2  # the rest is for rounding
            most = torch.maximum(weights.clamp(min=0).sum(1), -weights.clamp(max=0).sum(1)) * _ONE
            weights *= (room / most).clamp(max=1)[:, None]
            biases.clamp_(-(_BIAS - _ONE) / _ONE / _UNIT, (_BIAS - _ONE) / _ONE / _UNIT)

    def whole_weights(self, index: int) -> Tensor:
        weights = self.weights[index] * _ONE
        if index:
            return rounded_as(weights, weights.round())
        return rounded_as(weights, weights.cumsum(1).round().diff(dim=1, prepend=torch.zeros(len(weights), 1)))

    def __call__(self, darkness: Tensor, rounded: bool) -> tuple[Tensor, Tensor]:
        """The logarithm of the odds, by row, score and step; and the mean of the first two layers' channels."""
        x = ((darkness - darkness.mean((1, 2), keepdim=True)) / _UNIT)[:, None]
        activity = torch.zeros(())
        for index, (across, along, stride, out) in enumerate(LAYERS):
            weights = self.whole_weights(index) / _ONE if rounded else self.weights[index]
            weights = weights.view(out, across, along, -1).permute(0, 3, 2, 1)
            if index:
                x = functional.pad(x, (across - stride, LAG * STEP // 2 * (index == 1)))
            x = functional.conv2d(x.contiguous(memory_format=torch.channels_last), weights, self.biases[index], stride)
            if index < len(LAYERS) - 1:
                x = functional.hardtanh(x, 0, TOP / _UNIT)
                x = rounded_as(x, (x * _UNIT).round() / _UNIT) if rounded else x
                activity = activity + x.mean() if index < 2 else activity
        return (x[:, :SCORES, 0, LAG:] * _UNIT - EVEN) / 4, activity

    def packed(self) -> bytes:
        """For each layer its biases, and then the weights of each input, two channels to a word."""
        parts = []
        for index, biases in enumerate(self.biases):
            weights = self.whole_weights(index).detach().numpy().round().astype(np.int64)
            start = (biases.detach().numpy() * _ONE * _UNIT).round().astype(np.int64) + _ONE // 2
            for sign in (1, -1):
                assert ((sign * weights).clip(0).sum(1) * (TOP if index else 255) + sign * start < _LANE).all()
            lanes = np.vstack([start + _LANE, weights.T])
            parts.append(((lanes[:, ::2] + (lanes[:, 1::2] << 16)) & 0xFFFFFFFF).astype("<u4").tobytes())
        return b"".join(parts)


def _loss(odds: Tensor, wanted: Tensor) -> Tensor:
    """The firmware heeds a row's highest score, so that counts most. Each step's own helps the fitting along."""
    yes, no = wanted == YES, wanted == NO
    found = odds.masked_fill(no, -30).amax(2)
    false = odds.masked_fill(~no, -30).logsumexp(2)
    rows = functional.softplus(-found) * yes.any(2) + 1.5 * functional.softplus(false)
    steps = functional.softplus(torch.where(yes, -odds, odds)) * (wanted != EITHER)
    return ((rows + 0.5 * steps.mean(2)).mean(0) * torch.tensor((1, 0.2, 0.08, 0.15))).sum()


def _batches(rows: Rows) -> Iterator[tuple[Tensor, Tensor]]:
    """A row costs as much to make as to fit to, so each comes a second time, mirrored."""
    while True:
        made = [(torch.from_numpy(x), torch.from_numpy(y)) for x, y in (rows.batch(_BATCH) for _ in range(20))]
        yield from made
        yield from ((darkness.flip(2), wanted.flip(2)) for darkness, wanted in made)


class Fitted(Protocol):
    weights: list[Tensor]
    biases: list[Tensor]

    def constrain(self) -> None: ...


def descend(model: Fitted, losses: Iterator[tuple[Tensor, Tensor]], count: int, rate: float) -> Iterator[float]:
    """A step for each of `count` losses, with the price of its channels. Yields the loss alone."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # tiny gradients are slow
    matrices = Muon(model.weights[:-1], rate)
    others = torch.optim.Adam([model.weights[-1], *model.biases], 0.004)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda n: min(n / 50 + 0.02, (1 - n / count) ** 1.5 + 0.005))
        for optimiser in (matrices, others)
    ]
    for loss, price in losses:
        (loss + price).backward()
        for schedule in schedules:
            schedule.optimizer.step()
            schedule.optimizer.zero_grad()
            schedule.step()
        model.constrain()
        yield float(loss.detach())


def fit(model: Model, rows: Rows, batches: int) -> Iterator[float]:
    """Yields the loss of each batch."""

    def losses() -> Iterator[tuple[Tensor, Tensor]]:
        for n, (darkness, wanted) in enumerate(islice(_batches(rows), batches)):
            odds, activity = model(darkness, n > _ROUNDED_FROM * batches)
            yield _loss(odds, wanted), _SPARSE * activity

    return descend(model, losses(), batches, 0.02)
