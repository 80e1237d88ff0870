"""The parts of the simulated station, as their datasheets describe them. Assumed figures are marked so."""
