"""The station's faults in the terms of XFS, the interface of banking devices (XFS4IoT spelling)."""

NUMBERS = {
    "hardwareError": -14,
    "canceled": -4,
    "timeOut": -48,
    "invalidData": -52,
    "noMediaPresent": -102,
    "mediaOverflow": -105,
    "mediaInvalid": -110,
    "mediaSkewed": -113,
    "mediaJammed": -119,
    "tonerOut": -125,
    "lampInoperative": -126,
    "sequenceInvalid": -128,
    "mediaSize": -129,
    "mediaRejected": -134,
}

ERRORS = {
    # The book is handed back, and the station is sound:
    "blank": "mediaRejected",
    "unreadable": "mediaRejected",
    "not_blank": "mediaRejected",
    "full": "mediaOverflow",
    "wrong_page": "mediaInvalid",
    "wrong_row": "mediaInvalid",
    "wrong_book": "mediaInvalid",
    "unknown_book": "mediaRejected",
    "page_number": "mediaInvalid",
    "marks": "mediaInvalid",
    "torn": "mediaInvalid",
    "short": "mediaSize",
    "long": "mediaSize",
    "wrong_size": "mediaSize",
    "skewed": "mediaSkewed",
    # Something is wrong with the station, or with how it is used:
    "no_book": "noMediaPresent",
    "pulled": "noMediaPresent",
    "jam": "mediaJammed",
    "slip": "mediaJammed",
    "second_book": "mediaJammed",
    "not_taken": "sequenceInvalid",
    "sequence": "sequenceInvalid",
    "ribbon_out": "tonerOut",
    "lamp": "lampInoperative",
    "encoder": "hardwareError",
    "switch": "hardwareError",
    "sensor": "hardwareError",
    "saturated": "hardwareError",
    "dust": "hardwareError",
    "overrun": "hardwareError",
    "printer": "hardwareError",
    "setup": "hardwareError",
    "memory": "hardwareError",
    "storage": "hardwareError",
    "internal": "hardwareError",
    "interrupted": "hardwareError",
    "host": "timeOut",
    "canceled": "canceled",
    "bad_message": "invalidData",
    "id_reused": "invalidData",
}

_REFUSALS = ("mediaRejected", "mediaOverflow", "mediaInvalid", "mediaSize", "mediaSkewed")


def is_refusal(fault: str) -> bool:
    return ERRORS[fault] in _REFUSALS


def rejection(fault: str) -> str:
    """The reason that goes with a mediaRejected event."""
    return {"short": "short", "long": "long", "skewed": "align"}.get(fault, "other")


def describe(fault: str, detail: str) -> "dict[str, object]":
    return {"ok": False, "error": ERRORS[fault], "code": NUMBERS[ERRORS[fault]], "fault": fault, "detail": detail}
