"""What describes one station, and how it is kept in flash.

`board` is the board file, and `readout` and `line_readout` its sensor's timing. `calibration`, `designs`, `font_reader`
and `font_tables` are what the station has been taught. `storage` keeps the files, and `budget` counts their memory.
"""
