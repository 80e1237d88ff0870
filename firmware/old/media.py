"""Only for old callers: the methods of `handover.Handover`, as functions of a station."""

from firmware.errors import Fault
from firmware.printing.spec import READY_MS as READY_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Callable

    from firmware.transaction.handover import Parts


def poll(station: "Parts") -> int:
    return station.handover.poll()


def present(station: "Parts") -> None:
    station.handover.present()


def wait(station: "Parts", done: "Callable[[], bool]", limit_ms: int, fault: str, detail: str) -> None:
    if not station.handover.until(done, limit_ms):
        raise Fault(fault, detail)


def await_head(station: "Parts") -> None:
    station.handover.await_head()


def back_out(station: "Parts") -> None:
    station.handover.back_out()
