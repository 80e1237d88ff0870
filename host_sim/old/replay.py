"""Only for old callers: `host_sim.replay`, which is now two modules."""

from firmware.three_heads.row import inspect_row
from host_sim.scans.crops import MAX_WIDTH_MM, check_rows, inspect, locate, teach, text_replay
from host_sim.scans.replay import DARK, Replay, bare_paper, builtin_font

__all__ = [
    "DARK",
    "MAX_WIDTH_MM",
    "Replay",
    "bare_paper",
    "builtin_font",
    "check_rows",
    "inspect",
    "inspect_row",
    "locate",
    "teach",
    "text_replay",
]
