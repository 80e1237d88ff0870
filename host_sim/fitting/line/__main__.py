"""Makes the weights of board `tcd1208`'s two networks from nothing, or of the one that is named: `print` or `text`.

Each takes one core. The seeds are below, and another machine's arithmetic gives slightly different weights.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

from firmware.config.storage import seal
from firmware.inspect.picture.print_net import print_weights_path
from firmware.inspect.picture.text_net import text_weights_path
from host_sim.fitting.lettering import model as lettering
from host_sim.fitting.line import model as printing
from host_sim.fitting.line.figures import Lines
from host_sim.fitting.line.rows import Rows
from host_sim.fitting.narrow import narrowed, widened

_PRINT_SEED, _PRINT_BATCHES = 1, 45000
_TEXT_SEED, _TEXT_BATCHES = 28, 34000
_SIGNS_SEED, _SIGNS_BATCHES = 29, 9000


def _follow(losses: Iterator[float], name: str, count: int) -> None:
    mean = 0.0
    with tqdm(losses, name, count, mininterval=10) as shown:
        for loss in shown:
            mean += (loss - mean) / 200
            shown.set_postfix(loss=mean, refresh=False)


def _with_signs(weights: bytes) -> bytes:
    """The text network's second stage, in which it learns to take no sign of a code page for a figure."""
    reader, lines = printing.TextModel(_SIGNS_SEED), Lines(_SIGNS_SEED, 0.6, True)
    reader.unpack(widened(weights, reader.layers))
    batches = (lines.batch(64) for _ in range(_SIGNS_BATCHES))
    _follow(lettering.fit(reader, batches, _SIGNS_BATCHES, 0.002), "signs", _SIGNS_BATCHES)
    return narrowed(reader.packed(), reader.layers)


def _fit(name: str) -> None:
    if name == "print":
        finder = printing.PrintModel(_PRINT_SEED)
        _follow(printing.fit(finder, Rows(_PRINT_SEED), _PRINT_BATCHES), name, _PRINT_BATCHES)
        Path(print_weights_path()).write_bytes(seal(finder.packed()))
    else:
        reader, lines = printing.TextModel(_TEXT_SEED), Lines(_TEXT_SEED)
        batches = (lines.batch(64) for _ in range(_TEXT_BATCHES))
        _follow(lettering.fit(reader, batches, _TEXT_BATCHES, 0.008), name, _TEXT_BATCHES)
        Path(text_weights_path()).write_bytes(seal(_with_signs(narrowed(reader.packed(), reader.layers))))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", choices=("print", "text"))
    parser.add_argument("--more", type=int, metavar="SEED", help="no longer does anything; each run begins afresh")
    args = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(_fit, [args.name] if args.name else ["print", "text"]))
