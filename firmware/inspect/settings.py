"""Inspection settings. They are given in millimetres and become counts once, here."""

from firmware.schema import Section

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BAND = 8  # lines that the line path takes at a time

PRESETS: "dict[str, dict[str, Any]]" = {
    "default": {},
    # JPS5843787B2: 256 samples over 10 mm, 10 samples make a line valid, 20 lines make a row.
    "published": {
        "sample_mm": 10 / 256,
        "min_ink_mm": 100 / 256,
        "min_run_mm": 1.0,
        "bridge_mm": 0,
        "pale_veto": False,
        "ignore_rules": False,
    },
}


class Settings:
    def __init__(self, document: "Any" = None, source: str = "settings") -> None:
        head = {"format": "passbook-settings", "version": 1}
        self.document = head if document is None else document
        preset = Section(self.document, source).choice("preset", tuple(PRESETS), "default")
        merged = dict(PRESETS[preset])
        merged.update(self.document)
        s = Section(merged, source)
        s.header("settings", 1)
        s.has("preset")
        self.published = preset == "published"
        self.sample_mm = s.number("sample_mm", 0.03, 0.2, 0.1)
        self.line_mm = s.number("line_mm", 0.04, 0.1, 0.05)
        self.levels = s.items("levels", 4, 4, [0.50, 0.35, 0.20, 0.12])
        ceiling = 0.95
        for level in self.levels:
            if type(level) is not float or not 0.04 <= level < ceiling:
                raise s.fail("levels", "must be four falling PCS values between 0.95 and 0.04")
            ceiling = level
        self.min_ink = max(1, self.samples(s.number("min_ink_mm", 0.03, 10, 0.4)))
        self.min_run = self.lines(s.number("min_run_mm", 0.2, 3, 1.0))
        self.bridge = self.lines(s.number("bridge_mm", 0, 1, 0.3))
        self.pale_veto = s.flag("pale_veto", True)
        self.ignore_rules = s.flag("ignore_rules", True)
        self.print_height_mm = s.number("print_height_mm", 1.5, 4, 2.8)
        self.font = s.name("font", "")
        s.close()
        self.store_bands = (self.lines(6.4) + BAND - 1) // BAND

    def samples(self, mm: float) -> int:
        return int(mm / self.sample_mm + 0.5)

    def lines(self, mm: float) -> int:
        return int(mm / self.line_mm + 0.5)

    def rows(self, mm: float) -> int:
        """Canvas rows, of two lines each."""
        return int(mm / self.line_mm / 2 + 0.5)


def settings_with(**values: "Any") -> Settings:
    return Settings(dict(values, format="passbook-settings", version=1))
