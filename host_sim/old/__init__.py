"""Only for old callers: lets each module that has moved be imported, or run with `python -m`, by its earlier name."""

from importlib.machinery import ModuleSpec

from firmware.old.on_cpython import Finder

# Within `host_sim`: the earlier name, and the present one. A package's modules have moved with it, unless they are
# listed before it.
# `world`, `build` and `pictures` are packages now, each of which offers all that its module defined.
MOVED = {
    "books": "world.paper.dated_pages",
    "build.firmware_files": "old.linked_build",
    "build.linker": "old.linker",
    "build.tighten.mpy": "old.linker.lines",
    "builtin_font": "fitting.builtin_font",
    "captures": "scans.captures",
    "card": "world.paper.card",
    "demo": "trials.demo",
    "designs": "world.paper.drawn_designs",
    "devices": "world.devices",
    "emulator.benchmark": "benchmarks.benchmark",
    "emulator.memory": "benchmarks.watched",
    "emulator.on_board": "benchmarks.on_board",
    "emulator.savings": "benchmarks.savings",
    "emulator.strain": "benchmarks.strain",
    "emulator.timeline": "benchmarks.timeline",
    "emulator.timeline_picture": "pictures.timelines",
    "emulator.visits": "benchmarks.visits",
    "images": "scans.images",
    "layout": "scans.form_maker",
    "line_passes": "old.line_passes",
    "linker": "old.linker",
    "measure": "scans.measure",
    "misprints": "world.printer.misprints",
    "owners": "trials.owners",
    "page_pictures": "pictures.pages",
    "pages": "world.paper.statement_pages",
    "paper": "world.paper.page",
    "physics": "world.physics",
    "printhead": "world.printer.head",
    "qualify": "trials.qualify",
    "remote": "build.remote",
    "replay": "old.replay",
    "scans.line_passes": "old.line_passes",
    "serial_printers": "world.printer.protocols",
    "simulation": "world.simulation",
    "strokes": "fitting.strokes",
    "sweep": "scans.sweep",
    "tighten.mpy": "old.linker.lines",
    "tighten": "build.tighten",
    "typefaces": "world.printer.typefaces",
    "uf2": "build.uf2",
}
_ROOT = "host_sim."


def present_name(name: str) -> str | None:
    """None for a module that has not moved."""
    for old, new in MOVED.items():
        if (name + ".").startswith(f"{_ROOT}{old}."):
            return _ROOT + new + name.removeprefix(_ROOT + old)
    return None


class OldNames:
    """A finder for `sys.meta_path`."""

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return Finder(present_name).find_spec(fullname) if fullname.startswith(_ROOT) else None
