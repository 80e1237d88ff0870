"""Fits the weights of `firmware.inspect.page.network` to drawn rows: `python -m host_sim.fitting`.

It needs PyTorch, which `pip install ".[fit]"` adds. No scan or photograph is used, so those remain a test.
"""
