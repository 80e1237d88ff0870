"""What a transaction is asked to do."""

STOPS = ("illegible", "failure")
_SPACES = "\xa0\u2007\u2009\u202f"  # no-break and narrow ones, with which a locale library writes amounts


def _with_plain_spaces(text: str) -> str:
    for space in _SPACES if len(text.encode()) > len(text) else "":
        text = text.replace(space, " ")
    return text


class Request:
    """One book, for one line of `text` or several `lines`. With neither, the last entry is graded instead."""

    def __init__(
        self,
        text: "str | None" = None,
        page: "int | None" = None,
        allow_blank: bool = False,
        wait_ms: int = 30_000,
        lines: "list[str] | None" = None,
        expect_row: "int | None" = None,
        expect_last: "str | list[str] | None" = None,
        stop_on: str = "illegible",
    ) -> None:
        self.text = text
        self.page = page
        self.allow_blank = allow_blank
        self.wait_ms = wait_ms
        self.lines = lines
        self.expect_row = expect_row
        self.expect_last = expect_last  # the book's last entry, as the bank has it; or the texts of its last rows
        self.stop_on = stop_on  # after what no line may follow
        self.font = ""  # for `teach`: its name,
        self.characters: str | None = None  # and what to teach, if not the printer's code page
        self.row = 0  # for `picture`
        self.form = ""  # the name of one, if not the usual
        self.hold_ms = 0  # for which the book stays inside afterwards
        self.held = False  # only the book that is being held will do

    def make_spaces_plain(self) -> None:
        """Once its texts have been checked."""
        last = self.expect_last
        self.text = self.text and _with_plain_spaces(self.text)
        self.lines = self.lines and [_with_plain_spaces(line) for line in self.lines]
        if last:
            self.expect_last = (
                _with_plain_spaces(last) if isinstance(last, str) else list(map(_with_plain_spaces, last))
            )

    def texts(self) -> "list[str]":
        return (self.lines or []) if self.text is None else [self.text]

    def guards(self) -> "tuple[object, ...]":
        """What it asks of the book."""
        book = (self.page, self.allow_blank, self.expect_row, self.expect_last, self.form, self.hold_ms, self.held)
        return book + (self.stop_on, self.font, self.characters, self.row)
