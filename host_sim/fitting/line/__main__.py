"""Rewrites the weights of the whole line's two networks, or of the one that is named: `print` or `figures`."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

from firmware.inspect.line.figure_net import figure_weights_path
from firmware.inspect.line.print_net import print_weights_path
from firmware.inspect.reader.network import weights_path
from firmware.storage import seal
from host_sim.fitting.lettering import model as lettering
from host_sim.fitting.line import model as printing
from host_sim.fitting.line.figures import Lines
from host_sim.fitting.line.rows import Rows

_SEED = 1
_PRINT_BATCHES = 45000
_FIGURE_BATCHES = 18000


def _follow(losses: Iterator[float], name: str, count: int) -> None:
    mean = 0.0
    with tqdm(losses, name, count, mininterval=10) as shown:
        for loss in shown:
            mean += (loss - mean) / 200
            shown.set_postfix(loss=mean, refresh=False)


def _fit(name: str) -> None:
    if name == "print":
        finder = printing.PrintModel(_SEED)
        _follow(printing.fit(finder, Rows(_SEED), _PRINT_BATCHES), name, _PRINT_BATCHES)
        Path(print_weights_path()).write_bytes(seal(finder.packed()))
    else:
        reader, lines = lettering.Model(_SEED), Lines(_SEED)
        reader.priced = 8
        reader.unpack(Path(weights_path()).read_bytes())
        batches = (lines.batch(64) for _ in range(_FIGURE_BATCHES))
        _follow(lettering.fit(reader, batches, _FIGURE_BATCHES, 0.005), name, _FIGURE_BATCHES)
        Path(figure_weights_path()).write_bytes(seal(reader.packed()))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_fit, sys.argv[1:] or ["print", "figures"]))
