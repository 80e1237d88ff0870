"""Makes the networks' weights from seeded drawings. No scan or outline font is used, so those remain a test.

Fitting needs PyTorch, which `pip install ".[fit]"` adds. Each command rewrites a file in `firmware/`:

- `python -m host_sim.fitting.line print`: `inspect/picture/print.bin`, with which a TCD1208 proves a row.
- `python -m host_sim.fitting.line figures`: `inspect/reader/figures.bin`, with which it reads, as `passbook inspect`
  does. It starts from the three-head reader's weights. Half of its strings are worn, and of the fresh ones three in ten
  are in the simulated printers' typefaces.
- `python -m host_sim.fitting`: `three_heads/proof.bin`, with which a three-head board proves a row. It is fitted for
  samples of 0.09 to 0.12 mm and 0.5 to 0.66 mm; heads with others are untried.
- `python -m host_sim.fitting.lettering`: `three_heads/reader.bin`, with which that reads untaught print. It takes about
  an hour, for 200,000 strings. None is in a simulated printer's typeface.

The first two were fitted in several runs, each going on from the last with `--more`, so one run gives other weights.
Another machine's arithmetic gives slightly different weights, so run the tests and `passbook qualify` afterwards.
The modules beside this one fit the first of those networks, but for `builtin_font`, `strokes` and `narrow`.
"""
