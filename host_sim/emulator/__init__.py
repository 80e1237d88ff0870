"""The station on an emulated RP2040: the official MicroPython image, with devices modelled at the pins."""
