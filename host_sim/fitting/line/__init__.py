"""Fits the two networks of the whole line: `python -m host_sim.fitting.line`. No scan is used."""
