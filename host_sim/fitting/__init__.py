"""Makes the networks' weights from seeded drawings. No scan is used, so real print remains a test.

Fitting needs PyTorch, which `pip install ".[fit]"` adds. Each command rewrites a file in `firmware/`:

- `python -m host_sim.fitting.line`: both networks of a TCD1208, from nothing, in about 70 minutes on two cores. The
  shipped files are what its stages made. `inspect/picture/print.bin` proves a row. `inspect/picture/text.bin` reads,
  for `passbook inspect` too. Half of its strings are worn, and of the fresh ones three in ten are in the simulated
  printers' faces. None is in a held-out face.
- `python -m host_sim.fitting`: `three_heads/proof.bin`, with which a three-head board proves a row. It is fitted for
  samples of 0.09 to 0.12 mm and 0.5 to 0.66 mm; heads with others are untried.
- `python -m host_sim.fitting.lettering`: `three_heads/reader.bin`, with which that reads untaught print. It takes about
  an hour, for 200,000 strings. None is in a simulated printer's typeface.

No command makes `three_heads/figures.bin`, with which that board reads the last entry.
Another machine's arithmetic gives slightly different weights, so run the tests and `passbook qualify` afterwards.
The modules beside this one fit `proof.bin`, but for `builtin_font`, `strokes` and `narrow`.
"""
