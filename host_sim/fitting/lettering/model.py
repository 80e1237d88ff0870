"""The reader's network in PyTorch, rounded as the firmware rounds it, and its fitting."""

from collections.abc import Iterable, Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from firmware.inspect.network import EVEN, LAYERS, NAT, SCORES, SHIFT, STORED_OFFSET
from host_sim.fitting.lettering.examples import ANY
from host_sim.fitting.model import descend, rounded_as

_TOP = 15  # the most that a channel holds
_ONE = 1 << SHIFT
_UNIT = NAT // _ONE  # a channel's count for 1
_BIAS = 2048  # the most of a sum's range that a bias may take
_ROUNDED_FROM = 0.7  # of the fitting
# Channels that are not zero cost the board time. Each layer may have this share of them, and a price on small values
# moves until it does. Large values are free, so that all four bits are used.
_BUSY = (0.22, 0.19, 0.18, 0.3)
_SMALL = 0.5
_SMOOTHING = 0.004  # so that no score is surer than the drawings warrant
_MIDDLES = 2.0  # their weight in the loss, against the characters'

# The channels of a word of weights, low half and high, in the order in which the firmware packs its output.
_PACKED = [(half + n, half + n + 4) for half in (0, 8) for n in range(4)]
_WHOLE = [(n, n + 1) for n in range(0, 16, 2)]


class Model:
    layers: tuple[tuple[int, int, int, int], ...] = LAYERS
    busy: tuple[float, ...] = _BUSY
    scores = SCORES
    narrow = True  # its weights are stored in a byte each
    priced = 1  # one example in so many bears the price of its channels, which takes time to work out

    def __init__(self, seed: int) -> None:
        torch.manual_seed(seed)
        self.prices = [0.1] * len(self.busy)
        self.weights, self.biases, channels = [], [], 8
        for across, down, _, out in self.layers:
            inputs = across * down * channels
            self.weights.append((torch.randn(out, inputs) * (1.5 / inputs) ** 0.5).requires_grad_())
            self.biases.append(torch.zeros(out).requires_grad_())
            channels = out

    def constrain(self) -> None:
        """No picture can carry a sum out of its half of the word."""
        for weights, biases in zip(self.weights, self.biases, strict=True):
            room = (EVEN - _BIAS) / _TOP - weights.shape[1] / 8  # the rest is for rounding
            if self.narrow:
                weights.data.clamp_(-STORED_OFFSET / _ONE, (255 - STORED_OFFSET) / _ONE)
            most = torch.maximum(weights.data.clamp(min=0).sum(1), -weights.data.clamp(max=0).sum(1)) * _ONE
            weights.data *= (room / most).clamp(max=1)[:, None]
            biases.data.clamp_(-(_BIAS - _ONE) / NAT, (_BIAS - _ONE) / NAT)

    def whole_weights(self, index: int) -> Tensor:
        exact = self.weights[index] * _ONE
        return rounded_as(exact, exact.round())

    def stored_weights(self, index: int) -> np.ndarray:
        return np.asarray(self.whole_weights(index).detach().numpy().round().astype(np.int64))

    def __call__(self, pictures: Tensor, rounded: bool) -> tuple[Tensor, Tensor]:
        """The scores by example, score and step, in logarithms of odds; and the price of the channels."""
        x = (pictures.transpose(1, 2).contiguous() / _UNIT).permute(0, 3, 1, 2)
        price = torch.zeros(())
        for index, (across, down, stride, out) in enumerate(self.layers):
            weights = self.whole_weights(index) / _ONE if rounded else self.weights[index]
            x = functional.conv2d(
                x, weights.view(out, across, down, -1).permute(0, 3, 2, 1), self.biases[index], stride
            )
            if index < len(self.busy):
                x = functional.hardtanh(x, 0, _TOP / _UNIT)
                price = price + self.prices[index] * x[:: self.priced].clamp(max=_SMALL).float().mean()
                excess = float((x[::8] > 0.5 / _UNIT).float().mean()) / self.busy[index] - 1
                self.prices[index] = min(max(self.prices[index] * (1 + 0.02 * excess), 0.01), 5)
                x = rounded_as(x, (x * _UNIT).round() / _UNIT) if rounded else x
        return x[:, : self.scores, 0], price

    def loss(self, scores: Tensor, chars: Tensor, middles: Tensor) -> Tensor:
        return reading_loss(scores[:, :-1], scores[:, -1], chars, middles)

    def packed(self) -> bytes:
        """For each 16 channels of each layer, their biases, and then their weights for each input."""
        parts = []
        for index, biases in enumerate(self.biases):
            last, weights = index == len(self.layers) - 1, self.stored_weights(index)
            start = (biases.detach().numpy() * NAT).round().astype(np.int64) + _ONE // 2 * (not last)
            for sign in (1, -1):
                assert ((sign * weights).clip(0).sum(1) * _TOP + sign * start < EVEN).all()
            low, high = np.transpose(_WHOLE if last else _PACKED)
            for lanes in np.split(np.vstack([start + EVEN, weights.T]), len(start) // 16, 1):
                parts.append(((lanes[:, low] + (lanes[:, high] << 16)) & 0xFFFFFFFF).astype("<u4").tobytes())
        return b"".join(parts)

    def unpack(self, data: bytes) -> None:
        """Take the weights that `packed` gave, to go on fitting from them."""
        at = 0
        for index, (weights, biases) in enumerate(zip(self.weights, self.biases, strict=True)):
            last, (out, inputs) = index == len(self.layers) - 1, weights.shape
            pages = np.frombuffer(data, "<u4", out // 2 * (1 + inputs), at).astype(np.int64).reshape(out // 16, -1, 8)
            at += 2 * out * (1 + inputs)
            pages[:, 1:] += EVEN << 16 | EVEN
            lanes = (pages & 0xFFFFFFFF).astype("<u4").view("<u2").astype(np.float32) - EVEN
            lanes = np.hstack(list(lanes[..., np.argsort(np.ravel(_WHOLE if last else _PACKED))]))
            weights.data[:] = torch.from_numpy(lanes[1:].T / _ONE)
            biases.data[:] = torch.from_numpy((lanes[0] - _ONE // 2 * (not last)) / NAT)


def reading_loss(names: Tensor, theres: Tensor, chars: Tensor, middles: Tensor) -> Tensor:
    named = functional.cross_entropy(names, chars, ignore_index=ANY, label_smoothing=_SMOOTHING)
    placed = functional.binary_cross_entropy_with_logits(theres, middles.clamp(min=0), middles != ANY)
    return named + _MIDDLES * placed


def fit(model: Model, batches: Iterable[tuple[np.ndarray, ...]], count: int, rate: float = 0.012) -> Iterator[float]:
    """Yields the loss of each of `count` batches."""

    def losses() -> Iterator[tuple[Tensor, Tensor]]:
        for n, (pictures, chars, middles) in zip(range(count), batches, strict=False):
            scores, price = model(torch.from_numpy(pictures), n > _ROUNDED_FROM * count)
            yield model.loss(scores, torch.from_numpy(chars).long(), torch.from_numpy(middles).float()), price

    return descend(model, losses(), count, rate)
