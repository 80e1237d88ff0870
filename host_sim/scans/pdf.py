"""A page of a PDF, drawn at the resolution of the scan in it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pypdfium2
from PIL import Image

from firmware.errors import ConfigError

_DRAWN_DPI = 300  # for a page that holds no scan
_SCAN_SHARE = 0.25  # of the page; a smaller image is a logo or a stamp


class PdfPage:
    def __init__(self, page: pypdfium2.PdfPage) -> None:
        self._page = page
        self._inches = [points / 72 for points in page.get_size()]
        self.most_pixels = 0  # of any image in it
        resolutions = []
        for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
            left, bottom, right, top = image.get_bounds()
            pixels, square_inches = math.prod(image.get_px_size()), (right - left) * (top - bottom) / 72**2
            self.most_pixels = max(self.most_pixels, pixels)
            if square_inches >= _SCAN_SHARE * math.prod(self._inches):
                resolutions.append(math.sqrt(pixels / square_inches))
        self.holds_scan = bool(resolutions)
        self.dpi = round(max(resolutions, default=_DRAWN_DPI), 2)
        self.size = round(self._inches[0] * self.dpi), round(self._inches[1] * self.dpi)

    def draw(self) -> Image.Image:
        # The library rounds the size up, and one pixel more would resample the scan.
        scale = min((pixels - 0.01) / inches / 72 for pixels, inches in zip(self.size, self._inches, strict=True))
        return Image.Image.copy(self._page.render(scale, grayscale=True).to_pil())


@contextmanager
def pages_of(path: Path) -> Iterator[pypdfium2.PdfDocument]:
    try:
        with pypdfium2.PdfDocument(path) as document:
            yield document
    except pypdfium2.PdfiumError as error:
        locked = error.err_code == pypdfium2.raw.FPDF_ERR_PASSWORD
        raise ConfigError(f"{path}: " + ("the PDF needs a password" if locked else "damaged PDF")) from None
