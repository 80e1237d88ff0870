"""What each of the build's savings is worth on the emulated board: `python -m host_sim.benchmarks.savings`."""

from concurrent.futures import ProcessPoolExecutor

from host_sim import build, files
from host_sim.emulator.chip import BoardError
from host_sim.emulator.heap import HeapWatch
from host_sim.emulator.station import EmulatedStation

_BOARD = "tcd1103-wide"


def free_at_start(without: tuple[str, ...]) -> int | None:
    """The free heap once the service is ready, or None if it does not get so far."""
    document = files.board_document(_BOARD)
    station = EmulatedStation(document, files.load_form("standard"), files=build.board_files(document, without))
    try:
        problems = station.wait_for("event", "ready", 10)["problems"]
    except (BoardError, RuntimeError):
        return None
    return None if any("short" not in problem for problem in problems) else HeapWatch(station.chip).free()[0]


def _core_bytes(without: tuple[str, ...]) -> int:
    return len(build.board_files(files.board_document(_BOARD), without)["firmware/core.mpy"])


def main() -> None:
    with ProcessPoolExecutor() as pool:
        usual, *others = pool.map(free_at_start, [(), *((name,) for name in build.SAVINGS)])
    assert usual
    print(f"Free with them all: {usual} bytes (emulated)")
    for name, free in zip(build.SAVINGS, others, strict=True):
        if free is None:
            print(f"{name:16}{_core_bytes((name,)) - _core_bytes(()):7} of code alone; it does not start without")
        else:
            print(f"{name:16}{usual - free:7}")


if __name__ == "__main__":
    main()
