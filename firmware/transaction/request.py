"""What a transaction is asked to do."""

STOPS = ("illegible", "failure")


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

    def texts(self) -> "list[str]":
        return (self.lines or []) if self.text is None else [self.text]

    def guards(self) -> "tuple[object, ...]":
        """What it asks of the book."""
        return self.page, self.allow_blank, self.expect_row, self.expect_last, self.stop_on, self.font, self.characters
