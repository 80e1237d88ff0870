"""The ways to get a line printed. `spec` turns text into a serial printer's bytes, and `choice` picks its protocol."""
