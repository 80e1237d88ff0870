"""A serial printer of the station's own. `spec` turns text into its bytes, and `choice` picks its protocol."""
