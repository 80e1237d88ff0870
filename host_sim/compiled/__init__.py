"""Uses the host's C compiler, where there is one, to run the simulation and the emulator faster.

Nothing depends on it: without a compiler everything gives the same results, several times slower.
"""
