"""What each of the build's changes to the code is worth on the emulator: `python -m host_sim.benchmarks.savings`."""

from concurrent.futures import ProcessPoolExecutor

from firmware.errors import ConfigError
from host_sim import build, files
from host_sim.benchmarks import benchmark
from host_sim.build import uf2
from host_sim.emulator.chip import BoardError
from host_sim.emulator.heap import HeapWatch
from host_sim.emulator.station import EmulatedStation

_BOARD = "tsl1402r-wide"  # on which the benchmark times its kernels


def free_at_start(without: tuple[str, ...]) -> int | None:
    """The free heap once the service is ready, or None if it does not get so far."""
    document = files.board_document(_BOARD)
    try:
        station = EmulatedStation(document, files.load_form("standard"), files=build.board_files(document, without))
        problems = station.wait_for("event", "ready", 10)["problems"]
    except (BoardError, ConfigError, RuntimeError):
        return None
    return None if problems else HeapWatch(station.chip).free()[0]


def _figures(without: tuple[str, ...]) -> str:
    frozen = build.board_files(files.board_document(_BOARD), without)[uf2.FROZEN]
    station = benchmark.start(_BOARD, files.load_form("standard"), without=without)
    timed = benchmark.call(station, f"kernels({benchmark.TEXT!r})")
    times = "".join(f"{timed[key]:10.0f}" for key in ("line_us", "grade_ms", "read_ms"))
    return f"{''.join(without) or 'nothing':16}{len(frozen):10}{free_at_start(without) or 0:10}{times}"


def main() -> None:
    print(f"{'Left out':16}{'flash':>10}{'free heap':>10}{'line, us':>10}{'grade, ms':>10}{'read, ms':>10}  (emulated)")
    with ProcessPoolExecutor() as pool:
        for row in pool.map(_figures, [(), *((name,) for name in build.SAVINGS)]):
            print(row)


if __name__ == "__main__":
    main()
