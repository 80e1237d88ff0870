"""Where a page's rows are."""


class Grid:
    """Row 1 starts `top_mm` below the page's top edge. Rows that touch `fold` (from, to) are never printed.

    A form whose rows come in blocks adds the lower blocks to `tops`.
    """

    spine: "tuple[float, float] | None" = None  # a fold down the length: the strip that takes no print, from the left

    def __init__(self, rows: int, top_mm: float, pitch_mm: float, fold: "tuple[float, float] | None" = None) -> None:
        self.pitch_mm = pitch_mm
        self.tops = [top_mm + row * pitch_mm for row in range(rows)]
        self.fold = fold

    def centre_mm(self, row: int) -> float:
        return self.tops[row - 1] + self.pitch_mm / 2

    def bottom_mm(self) -> float:
        return self.tops[-1] + self.pitch_mm

    def row_at(self, y_mm: float) -> int:
        """The last row that starts above `y_mm`; 0 above them all."""
        return len([top for top in self.tops if top <= y_mm])

    def printable(self, row: int) -> bool:
        top = self.tops[row - 1]
        return not self.fold or top + self.pitch_mm <= self.fold[0] + 0.01 or top >= self.fold[1] - 0.01

    def free_after(self, row: int) -> int:
        """How many printable rows lie below it."""
        return len([1 for other in range(row + 1, len(self.tops) + 1) if self.printable(other)])

    def after(self, row: int) -> int:
        """The first printable row below `row`; 0 if there is none."""
        for candidate in range(row + 1, len(self.tops) + 1):
            if self.printable(candidate):
                return candidate
        return 0
