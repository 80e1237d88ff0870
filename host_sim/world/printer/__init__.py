"""The simulated printer: its `head` and `typefaces`, its serial `protocols`, and the `misprints` of a bad cable."""
