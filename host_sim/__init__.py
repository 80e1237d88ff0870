"""Host side: simulated paper and devices, the emulator harness and the `passbook` command."""
