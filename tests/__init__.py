"""The folders here mirror the source's. `support/` has what tests share, and `released/` what releases stored."""
