"""Only for old callers: what `firmware.inspect.line.fixtures` offered."""

from firmware.inspect.page.design import fixtures_in as fixtures_in
from firmware.three_heads.fixtures import SLIDE as SLIDE
from firmware.three_heads.fixtures import take_out as take_out
from firmware.three_heads.fixtures import wipe as wipe
from firmware.three_heads.fixtures import without_line as without_line
