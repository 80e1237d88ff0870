"""The same conversation gets the same replies from the source under CPython and from what the chip runs."""

import pytest

from host_sim.emulator.station import EmulatedStation
from host_sim.world.printer.head import PrintHead
from tests.support.bridge import Bridge, built_under_micropython, source_under_cpython
from tests.support.conversation import FORM, OnTheEmulator, conversation
from tests.support.helpers import board_document, font_of, simulation

BOARD = "tsl1402r-wide"


def replies(runner, script, folder):
    sim = simulation(FORM, BOARD)
    messages = Bridge(sim, *runner(sim, folder)).play(script)
    assert not any(line.overprint for line in sim.world.printed)
    return messages, [line.text for line in sim.world.printed]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.soak) for seed in (2, 4, 5, 6, 7))])
def test_the_built_firmware_under_micropython_answers_as_the_source_does(seed, tmp_path):
    script = conversation(seed, 20 if seed == 1 else 40)
    (source, printed), built = (
        replies(run, script, tmp_path) for run in (source_under_cpython, built_under_micropython)
    )
    for wanted, found in zip(source, built[0], strict=False):
        assert found == wanted
    assert (source, printed) == built
    faults = {message.get("fault") for message in source}
    assert {"bad_message", "sequence"} <= faults and not {"internal", "memory"} & faults and len(printed) > 5
    if seed == 1:
        assert {"pulled", "jam", "canceled"} <= faults and any(message.get("duplicate") for message in source)
        assert sum(message.get("event") == "ready" for message in source) > 1


@pytest.mark.board
def test_the_emulated_board_answers_as_the_source_does():
    def gist(messages):
        keys = ("id", "ok", "fault", "printed", "row", "passed", "remaining", "duplicate", "phase")
        replies = [message for message in messages if "ok" in message and "probe" not in str(message["id"])]
        return [[m.get(key) for key in keys] + [m.get("fault") == "bad_message" and m["detail"]] for m in replies]

    script = conversation(3, 3, ["pulled", "reset", None])
    station = EmulatedStation(board_document(BOARD), FORM, font_of(PrintHead()))
    found, (wanted, printed) = OnTheEmulator(station).play(script), replies(source_under_cpython, script, None)
    assert gist(found) == gist(wanted) and [line.text for line in station.world.printed] == printed
    assert next(message for message in found if message.get("id") == "visit-2")["passed"]
