"""Fits the weights of `firmware.inspect.reader.network`: `python -m host_sim.fitting.lettering`.

Every character is drawn from the strokes in `shapes`. No scan, photograph or outline font is used, nor the simulated
printers' own faces, so all of those remain a test.
"""
