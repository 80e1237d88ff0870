"""Only for old callers: what `firmware.inspect.owner.entry` offered."""

from firmware.inspect.owner.words import UNSEEN as UNSEEN
from firmware.three_heads.entry import Entry as Entry
from firmware.three_heads.entry import read_entry as read_entry
