"""The published search, of the date column alone. It is loaded at start, and only for the published preset."""

from firmware.book.document import Document
from firmware.inspect.search import LEAD_MM, Finding, RowSearch


def search_column(document: Document) -> Finding:
    form, work = document.form, document.work
    start_mm = form.grid.bottom_mm() + LEAD_MM
    document.begin(form.date)
    search = RowSearch(work, form.grid, start_mm, document.font(form.date))
    end = document.place_of(form.grid.tops[0] - LEAD_MM)
    document.scanner.scan(search, document.place_of(start_mm), end, work.settings.line_mm)
    document.check_light()
    return search.finish()
