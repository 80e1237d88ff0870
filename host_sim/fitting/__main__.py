"""Rewrites the firmware's weights. Each of the two networks takes one core for about half an hour."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tqdm import tqdm

from firmware.config.storage import seal
from firmware.three_heads.proof_net import weights_path
from host_sim.fitting.model import Model, fit
from host_sim.fitting.rows import Rows

_SEED = 1
_BATCHES = 22000


def _weights(fine: int) -> bytes:
    rows, model = Rows(fine, _SEED), Model(_SEED)
    with tqdm(fit(model, rows, _BATCHES), ("wide", "fine")[fine], _BATCHES, position=fine) as losses:
        for loss in losses:
            losses.set_postfix(loss=loss, refresh=False)
    return model.packed()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        Path(weights_path()).write_bytes(seal(b"".join(pool.map(_weights, (0, 1)))))
