"""Only for old callers: what `firmware.survey` offered."""

from firmware.book.document import Document
from firmware.old.survey import Survey as Survey


def survey_of(document: Document) -> Survey:
    kind = document.survey or Survey
    if document.board.whole_line and not document.survey:
        from firmware.old.line.survey import LineSurvey

        kind = LineSurvey
    survey: Survey = kind(document)
    return survey
