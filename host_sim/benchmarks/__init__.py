"""Measures the shipped firmware on the emulator. `benchmark` is `passbook bench`, and `savings` weighs the build."""
