"""What only the bench uses: the bring-up checklist, which begins in `checklist`, and its plots and captures."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.station import Station


def run_checklist(station: "Station", printer: bool) -> "dict[str, Any]":
    """The checklist is imported only now, since its code takes the heap."""
    from firmware.checkup import checklist

    return checklist.run_checklist(station, printer)
