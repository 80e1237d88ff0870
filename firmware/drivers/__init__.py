"""One device a file. The only code that imports `machine` or `rp2`."""
