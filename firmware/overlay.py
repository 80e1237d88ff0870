"""Drops the code of a finished phase from the heap.

MicroPython runs imported code from RAM, and the whole firmware would leave too little of it. So
the survey's code and the grading's are imported when their phase comes, and released after it.
The matcher, which both use, goes after each book: loading a form or font needs the room.
"""

import gc
import sys

_PHASES = (
    "selftest", "survey", "grading", "inspect.reference", "inspect.search", "inspect.marks", "inspect.size",
    "inspect.pagenumber", "inspect.coarse", "inspect.row", "inspect.grade", "inspect.coverage",
    "inspect.deadpin", "inspect.strokes", "inspect.teach",
)  # fmt: skip
_MATCHER = ("inspect.canvas", "inspect.strips", "inspect.cells", "inspect.sampler", "inspect.match")


def release(matcher_too: bool = True) -> None:
    """Code that something still refers to stays in memory, and goes on working."""
    if sys.implementation.name != "micropython":
        return
    for name in _PHASES + (_MATCHER if matcher_too else ()):
        if sys.modules.pop("firmware." + name, None):
            package, _, leaf = ("firmware." + name).rpartition(".")
            delattr(sys.modules[package], leaf)
    gc.collect()
