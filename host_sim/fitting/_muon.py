"""The Muon optimiser: each step of a matrix is its gradient's running mean, with all singular values made about 1.

PyTorch's own works in bfloat16. Without AVX-512 that takes as long as all the rest of a batch, so this is in float32.
"""

from typing import Any

import torch
from torch import Tensor

_MOMENTUM = 0.95
_DECAY = 0.01
_POLYNOMIAL = (3.4445, -4.775, 2.0315)  # of x, its cube and its fifth power; five rounds of it bring 0.01 to about 1


def _evened(matrix: Tensor) -> Tensor:
    if len(matrix) > matrix.shape[1]:
        return _evened(matrix.T).T
    first, third, fifth = _POLYNOMIAL
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        square = matrix @ matrix.T
        matrix = first * matrix + (third * square + fifth * square @ square) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):  # type: ignore[misc, unused-ignore]
    def __init__(self, matrices: list[Tensor], rate: float) -> None:
        super().__init__(matrices, {"lr": rate})
        self._means = [torch.zeros_like(matrix) for matrix in matrices]

    def step(self, closure: Any = None) -> Any:
        rate = self.param_groups[0]["lr"]
        for matrix, mean in zip(self.param_groups[0]["params"], self._means, strict=True):
            mean.lerp_(matrix.grad, 1 - _MOMENTUM)
            change = _evened(matrix.grad.lerp(mean, _MOMENTUM)) * max(1, len(matrix) / matrix.shape[1]) ** 0.5
            matrix.data -= rate * (change + _DECAY * matrix.data)
