"""Drops the code of a finished phase from the heap.

MicroPython runs imported code from RAM, and the whole firmware would leave too little of it. So
the survey's code and the grading's are imported when their phase comes, and released after it.
The matcher, which both use, goes after each book: loading a form or font needs the room.
"""

import gc
import sys

from firmware.memory import keep_tidy

_PHASES = (
    "selftest survey grading inspect.reference inspect.search inspect.marks inspect.size inspect.pagenumber "
    "inspect.coarse inspect.row inspect.grade inspect.coverage inspect.deadpin inspect.strokes inspect.teach "
)
_MATCHER = "inspect.canvas inspect.strips inspect.cells inspect.sampler inspect.match"


class Overlay:
    """Import within `with overlay:`. Modules loaded before it was made are someone else's, and are left alone."""

    def __init__(self) -> None:
        self._held = [name for name in (_PHASES + _MATCHER).split() if "firmware." + name in sys.modules]

    def __enter__(self) -> None:
        # Otherwise an import's garbage fills the small gaps, and its code splits the large ones.
        keep_tidy(True)

    def __exit__(self, *_: object) -> None:
        keep_tidy(False)

    def release(self, matcher_too: bool = True) -> None:
        """Nothing from the released modules may be used afterwards."""
        if sys.platform != "rp2":  # a desktop has room, and its MicroPython never frees native code
            return
        for name in (_PHASES + _MATCHER if matcher_too else _PHASES).split():
            if name not in self._held and "firmware." + name in sys.modules:
                # Emptied, since one stale word on the stack would keep it and all that it imports.
                sys.modules.pop("firmware." + name).__dict__.clear()
                package, _, leaf = ("firmware." + name).rpartition(".")
                sys.modules[package].__dict__.pop(leaf, None)
        gc.collect()
        keep_tidy(matcher_too)
