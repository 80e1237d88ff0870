"""A serial printer of the station's own. `spec` turns text into its bytes, and `serial` gets them printed."""
