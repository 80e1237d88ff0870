"""Rewrites the weights of the whole line's two networks, or of the one that is named: `print` or `figures`.

With `--more SEED` the fitting goes on from the weights that are there, on that seed's drawings.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

from firmware.config.storage import seal
from firmware.inspect.network import figure_weights_path
from firmware.inspect.picture.print_net import print_weights_path
from firmware.three_heads.reader_net import weights_path
from host_sim.fitting.lettering import model as lettering
from host_sim.fitting.line import model as printing
from host_sim.fitting.line.figures import Lines
from host_sim.fitting.line.rows import Rows
from host_sim.fitting.narrow import narrowed, widened

_SEED = 1
_PRINT_BATCHES = 45000
_FIGURE_BATCHES = 18000


def _follow(losses: Iterator[float], name: str, count: int) -> None:
    mean = 0.0
    with tqdm(losses, name, count, mininterval=10) as shown:
        for loss in shown:
            mean += (loss - mean) / 200
            shown.set_postfix(loss=mean, refresh=False)


def _fit(name: str, more: int | None) -> None:
    seed = more or _SEED
    if name == "print":
        finder, count = printing.PrintModel(seed), _PRINT_BATCHES // (2 if more else 1)
        if more:
            finder.unpack(Path(print_weights_path()).read_bytes())
        _follow(printing.fit(finder, Rows(seed), count, 0.003 if more else 0.01), name, count)
        Path(print_weights_path()).write_bytes(seal(finder.packed()))
    else:
        reader, lines, count = lettering.Model(seed), Lines(seed), _FIGURE_BATCHES // (2 if more else 1)
        reader.priced = 8
        reader.unpack(widened(Path(figure_weights_path() if more else weights_path()).read_bytes()))
        batches = (lines.batch(64) for _ in range(count))
        _follow(lettering.fit(reader, batches, count, 0.002 if more else 0.005), name, count)
        Path(figure_weights_path()).write_bytes(seal(narrowed(reader.packed())))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=("print", "figures"))
    parser.add_argument("--more", type=int, metavar="SEED")
    args = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_fit, [args.name] if args.name else ["print", "figures"], [args.more] * 2))
