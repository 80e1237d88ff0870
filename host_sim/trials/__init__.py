"""Runs of simulated books, judged by the truth: the `demo`, and the qualifications `qualify` and `owners`."""
