"""Rewrites the reader's weights. It takes about 20 minutes of a core to draw the strings, and 40 to fit to them."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from tqdm import tqdm

from firmware.config.storage import seal
from firmware.three_heads.reader_net import weights_path
from host_sim.fitting.lettering.examples import batches, examples
from host_sim.fitting.lettering.model import Model, fit
from host_sim.fitting.narrow import narrowed

_SEED = 1
_LOTS, _LOT = 40, 5000  # of strings, each lot with a seed of its own
_BATCHES, _BATCH = 42000, 64

if __name__ == "__main__":
    with ProcessPoolExecutor() as workers:
        lots = tqdm(workers.map(partial(examples, count=_LOT), range(_LOTS)), "drawing", _LOTS)
        pool = [example for lot in lots for example in lot]
    model = Model(_SEED)
    with tqdm(fit(model, batches(pool, _BATCH, np.random.default_rng(_SEED)), _BATCHES), "fitting", _BATCHES) as losses:
        for loss in losses:
            losses.set_postfix(loss=loss, refresh=False)
    Path(weights_path()).write_bytes(seal(narrowed(model.packed())))
