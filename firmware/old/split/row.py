"""Only for old callers: what `firmware.inspect.row` offered."""

from firmware.inspect.one_string import look_for_dead_pin as look_for_dead_pin
from firmware.inspect.stored_row import REACH_MM as REACH_MM
from firmware.inspect.stored_row import StringFinder as StringFinder
from firmware.inspect.stored_row import middle_strip as middle_strip
from firmware.inspect.stored_row import prepare as prepare
from firmware.inspect.stored_row import print_strip as print_strip
from firmware.inspect.stored_row import read_stored as read_stored
from firmware.inspect.stored_row import unruled_strip as unruled_strip
from firmware.inspect.stored_row import without_rule as without_rule
from firmware.three_heads.row import grade_stored as grade_stored
from firmware.three_heads.row import inspect_row as inspect_row
