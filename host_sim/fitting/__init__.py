"""Makes the networks' weights from seeded drawings. No scan or outline font is used, so those remain a test.

Fitting needs PyTorch, which `pip install ".[fit]"` adds. Each command rewrites a file in `firmware/inspect/`:

- `python -m host_sim.fitting`: `page/weights.bin`, with which a three-head board proves a row. It is fitted for samples
  of 0.09 to 0.12 mm and 0.5 to 0.66 mm; heads with others are untried.
- `python -m host_sim.fitting.lettering`: `reader/weights.bin`, which reads untaught print. It takes about an hour, for
  200,000 strings. None is in a simulated printer's typeface.
- `python -m host_sim.fitting.line print`: `line/print.bin`, with which a TCD1208 proves a row. The shipped weights were
  fitted in several runs, each going on from the last with `--more`, so one run gives others.
- `python -m host_sim.fitting.line figures`: `line/figures.bin`, which reads a line back. It starts from the reader's
  weights, and three in ten of its strings are in the simulated printers' typefaces.

Another machine's arithmetic gives slightly different weights, so run the tests and `passbook qualify` afterwards.
The modules beside this one fit the first of those networks, but for `builtin_font`, `strokes` and `narrow`.
"""
