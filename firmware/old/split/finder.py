"""Only for old callers: what `firmware.inspect.page.finder` offered."""

from firmware.book.rows import CLEAR_MM as CLEAR_MM
from firmware.book.rows import UNIT_MM as UNIT_MM
from firmware.book.rows import UNSEEN as UNSEEN
from firmware.book.rows import Sweep as Sweep
from firmware.three_heads.finder import Finder as Finder
