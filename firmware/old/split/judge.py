"""Only for old callers: what `firmware.inspect.page.judge` offered."""

from firmware.inspect.page.glance import BLOT as BLOT
from firmware.inspect.page.glance import BUSY as BUSY
from firmware.inspect.page.glance import DARK as DARK
from firmware.inspect.page.glance import DASHES as DASHES
from firmware.inspect.page.glance import EMPTY as EMPTY
from firmware.inspect.page.glance import FRINGE as FRINGE
from firmware.inspect.page.glance import MARK as MARK
from firmware.inspect.page.glance import NAMES as NAMES
from firmware.inspect.page.glance import PALE as PALE
from firmware.three_heads.judge import ALARM as ALARM
from firmware.three_heads.judge import Judge as Judge
