"""Holds the viper kernels against the reference, on cases from standard input."""

import json
import sys

from firmware.inspect import selftest
from firmware.inspect.reference import compare
from firmware.inspect.settings import settings_with

case = json.loads(sys.stdin.readline())
selftest.run()
lines = [bytes(line) for line in case["lines"]]
print(repr(compare(settings_with(ignore_rules=False), lines, bytearray(case["dark"]), bytearray(case["white"]))))
