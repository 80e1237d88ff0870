"""The test card for `bench.check()`: a sheet to print and cut, and the same card for a simulated station."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from firmware.checkup import card
from host_sim.scans.images import Grey
from host_sim.world.paper.page import BED, RES_MM, Page
from host_sim.world.physics.imager import SHEET

DPI = round(25.4 / RES_MM)
_TONER = 0.07  # its reflectance
_SHEET_MM = (200, 200)  # fits on A4 and on Letter
_NOTES = (
    "Passbook station test card. Print at 100%, on matt white card, and cut just inside the outline.",
    f"The wedge's straight edge must be {card.BAND_MM[0] - card.WEDGE_MM} mm from the near edge of the thick band.",
    "Put it in face up, the way the arrow points, with the short line where a book's left edge would run.",
)


@cache
def _black() -> np.ndarray:
    """With the edge that goes in first at the bottom, as a page's is."""
    across = card.LEFT_MM + (np.arange(round(card.WIDTH_MM / RES_MM)) + 0.5) * RES_MM
    along = card.LENGTH_MM - (np.arange(round(card.LENGTH_MM / RES_MM))[:, None] + 0.5) * RES_MM
    thickness = card.WEDGE_THINNEST_MM + (across - card.LEFT_MM) * card.WEDGE_SLOPE
    wedge = (along > card.WEDGE_MM) & (along < card.WEDGE_MM + thickness)
    band = (along > card.BAND_MM[0]) & (along < card.BAND_MM[1])
    bars = (along > card.BARS_MM[0]) & (along < card.BARS_MM[1]) & (across / card.BAR_PERIOD_MM % 1 < 0.5)
    # The mark and the arrow are at the far end, which no check reads.
    end = along - card.BARS_MM[1] - 2
    arrow = (end > 0) & (end < 5) & (abs(across - 75) < end / 2)
    return np.asarray(wedge | band | bars | arrow | (end > 0) & (abs(across) < 0.2))


def sheet() -> Image.Image:
    page = Image.new("1", [round(mm / RES_MM) for mm in _SHEET_MM], 1)
    art, left, top = Image.fromarray(~_black()), round(15 / RES_MM), round(45 / RES_MM)
    page.paste(art, (left, top))
    draw = ImageDraw.Draw(page)
    draw.rectangle((left - 4, top - 4, left + art.width + 3, top + art.height + 3), outline=0, width=4)
    draw.multiline_text((left, left), "\n".join(_NOTES), 0, ImageFont.load_default(68), spacing=40)
    return page


class Card(Page):
    def __init__(self) -> None:
        super().__init__(card.WIDTH_MM + card.LEFT_MM, card.LENGTH_MM, tint=SHEET)

    def reflectance(self, left_mm: float, width_mm: float, x_mm: float = RES_MM) -> Grey:
        columns = round(width_mm / x_mm)
        at = np.floor((left_mm - card.LEFT_MM + (np.arange(columns) + 0.5) * x_mm) / RES_MM + 1e-6).astype(int)
        grey = np.where(_black().take(at, axis=1, mode="clip"), _TONER, SHEET)
        grey *= 1 - self.ink(self.entries, left_mm, columns, x_mm)
        grey[:, (at < 0) | (at >= _black().shape[1])] = BED
        return np.asarray(grey, dtype=np.float32)
