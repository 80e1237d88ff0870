"""Only for old callers: reading the last entry into a dict."""

from firmware.book.owner import read_last
from firmware.host.reply import page_keys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    from firmware.book.document import Document
    from firmware.inspect.search import Finding
    from firmware.old.survey import Survey
    from firmware.transaction.request import Request


def read_last_entry(
    survey: "Survey", finding: "Finding", document: "Document", expected: "Any", result: "dict[str, Any]"
) -> None:
    try:
        words = read_last(survey, finding, expected, document.work.shared)
    finally:
        result.update(page_keys(survey.page.facts))
    if words:
        survey.first_words = words.first_words(words.text(), document.form.date)


def arrive_and_read(
    arrive: "Callable[[], Survey]", document: "Document", request: "Request", result: "dict[str, Any]"
) -> "tuple[Survey, Finding]":
    survey = arrive()
    survey.finder().compared = request.expect_last is not None
    finding = survey.run(request.page, result)
    read_last_entry(survey, finding, document, request.expect_last, result)
    return survey, finding
