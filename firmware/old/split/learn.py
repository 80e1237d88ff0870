"""Only for old callers: what `firmware.inspect.page.learn` offered."""

from firmware.inspect.page.marking import note_marks as note_marks
from firmware.inspect.page.marking import spread_marks as spread_marks
from firmware.three_heads.learn import learn as learn
