"""A station with one CCD across the whole book. Only a board that has one imports these.

`readout` clocks the sensor, `survey` finds the row and checks the fresh line, and `grading` grades it.
The logic that they use is in `firmware.inspect.line`.
"""
