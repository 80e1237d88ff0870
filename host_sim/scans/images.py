"""Image files as people save them, turned into grey levels with a known size."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError
from PIL.TiffImagePlugin import TiffImageFile

from firmware.checkup import capturefile
from firmware.errors import ConfigError

Grey = NDArray[np.float32]

MAX_PIXELS = 50_000_000  # an A4 page at 600 dpi has 35 million
MAX_AREA_MM2 = 250_000  # four A4 pages
MAX_SIDE_MM = 4000
DPI_RANGE = (50, 4800)
_SCREEN_DPI = (72, 96)  # what programs write when they do not know
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP")


class _RefusedError(Exception):
    """The cause, without the file's name."""


@dataclass(frozen=True)
class Scan:
    """Reflectance from 0 (black) to 1, and the size of a pixel."""

    grey: Grey
    x_mm: float
    y_mm: float
    origin_mm: tuple[float, float] | None = None  # of a capture's top left corner, on the page

    @property
    def width_mm(self) -> float:
        return float(self.grey.shape[1] * self.x_mm)

    @property
    def height_mm(self) -> float:
        return float(self.grey.shape[0] * self.y_mm)

    def resampled(self, x_mm: float, y_mm: float) -> "Scan":
        """What a sensor with this pitch would see: the mean over each element."""
        image = Image.fromarray(self.grey)
        for axis, scale in enumerate((x_mm / self.x_mm, y_mm / self.y_mm)):
            size = list(image.size)
            box = [0.0, 0.0, float(size[0]), float(size[1])]
            size[axis] = max(1, math.floor(size[axis] / scale + 0.02))
            box[2 + axis] = min(box[2 + axis], size[axis] * scale)
            # A box filter averages whole pixels, so it needs several of them to an element.
            whole = abs(scale - round(scale)) < 0.01
            method = Image.Resampling.BOX if scale >= 2 or (whole and scale > 0.9) else Image.Resampling.BICUBIC
            image = image.resize((size[0], size[1]), method, (box[0], box[1], box[2], box[3]))
        return Scan(np.clip(np.asarray(image, dtype=np.float32), 0, None), x_mm, y_mm)

    def columns(self, left_mm: float, width_mm: float) -> "Scan":
        left = max(0, round(left_mm / self.x_mm))
        grey = self.grey[:, left : round((left_mm + width_mm) / self.x_mm)]
        if not grey.size:
            raise ConfigError(f"the image is {self.width_mm:.1f} mm wide and has no column at {left_mm:g} mm")
        return Scan(grey, self.x_mm, self.y_mm)

    def save(self, path: Path) -> None:
        levels = np.clip(self.grey * 255 + 0.5, 0, 255).astype(np.uint8)
        Image.fromarray(levels).save(path, dpi=(25.4 / self.x_mm, 25.4 / self.y_mm))


def _own_dpi(image: Image.Image, must_agree: bool) -> tuple[float, float] | None:
    tags = image.getexif()
    unit = {2: 1.0, 3: 2.54}.get(tags.get(ExifTags.Base.ResolutionUnit, 2), 0)
    across = tags.get(ExifTags.Base.XResolution, 0)
    tagged = (float(across) * unit, float(tags.get(ExifTags.Base.YResolution, across)) * unit)
    # Pillow reports a made-up figure for these two formats when the file has none.
    made_up = image.format in ("JPEG", "MPO", "TIFF") and image.info.get("jfif_unit") not in (1, 2)
    dpi = tagged if made_up else image.info.get("dpi", (0, 0))
    if tagged[0] > 1 and round(tagged[0]) not in _SCREEN_DPI and not math.isclose(tagged[0], dpi[0], rel_tol=0.01):
        if dpi[0] <= 1 or round(dpi[0]) in _SCREEN_DPI:
            dpi = tagged
        elif must_agree:
            raise _RefusedError(f"records both {dpi[0]:.0f} and {tagged[0]:.0f} dpi; give --dpi")
    if not (dpi[0] > 1 and dpi[1] > 1):
        return None
    # PNG and BMP store whole pixels a metre, so 300 dpi comes back as 299.9994.
    x, y = (float(round(v) if abs(v - round(v)) < 0.02 else v) for v in dpi)
    return (y, x) if tags.get(ExifTags.Base.Orientation, 1) in (5, 6, 7, 8) else (x, y)


def _to_grey(image: Image.Image) -> Grey:
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        values = np.nan_to_num(np.asarray(image).astype(np.float32), posinf=0, neginf=0)
        if getattr(image, "tag_v2", {}).get(ExifTags.Base.PhotometricInterpretation) == 0:
            values = 65535 - values  # Pillow inverts white-is-zero only up to 8 bits
        most = float(values.max())
        full = 65535 if image.mode.startswith("I;16") else next((s for s in (1, 255, 65535) if most <= s), most)
        return np.asarray(np.clip(values / full, 0, 1), dtype=np.float32)
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    grey = image.getchannel("L") if image.mode == "LAB" else image.convert("L")
    return np.asarray(grey, dtype=np.float32) / np.float32(255)


def _check_size(name: str, size: tuple[int, int], dpi: tuple[float, float]) -> None:
    if not all(DPI_RANGE[0] <= v <= DPI_RANGE[1] for v in dpi):
        raise ConfigError(
            f"{name}: {dpi[0]:g} x {dpi[1]:g} dpi is outside {DPI_RANGE[0]} to {DPI_RANGE[1]}; check --dpi"
        )
    width, height = (pixels * 25.4 / v for pixels, v in zip(size, dpi, strict=True))
    if width * height > MAX_AREA_MM2 or max(width, height) > MAX_SIDE_MM:
        raise ConfigError(f"{name}: too large: {width:.0f} x {height:.0f} mm at this resolution; check --dpi")
    if min(width, height) < 0.5:
        raise ConfigError(f"{name}: too small: {width:.1f} x {height:.1f} mm at this resolution; check --dpi")


def _capture(path: Path) -> Scan | None:
    """A pass that the bench saved, which records its own pitch and has the page's bottom first."""
    with path.open("rb") as file:
        head = file.read(120).split(b"\n")
    if len(head) < 2 or not head[1].startswith(capturefile.TAG.encode()):
        return None
    version, x_mm, y_mm = head[1].split()[2:]
    if int(version) > capturefile.VERSION:
        raise ConfigError(f"{path}: capture format {int(version)} is newer than this program")
    origin = None
    if len(head) > 2 and head[2].startswith(capturefile.PLACE_TAG.encode()):
        left_mm, top_mm = map(float, head[2].split()[2:])
        if not (abs(left_mm) <= MAX_SIDE_MM and 0 <= top_mm <= MAX_SIDE_MM):
            raise ConfigError(f"{path}: the place that it records is off any page")
        origin = (left_mm, top_mm)
    with Image.open(path) as image:
        _check_size(str(path), image.size, (max(DPI_RANGE[0], 25.4 / float(x_mm)), 25.4 / float(y_mm)))
        return Scan(_to_grey(image)[::-1].copy(), float(x_mm), float(y_mm), origin)


def _chosen(count: int, sheet: int | None) -> int:
    if sheet is None and count > 1:
        raise _RefusedError(f"has {count} pages; choose one with --sheet, from 1")
    if not 1 <= (sheet or 1) <= count:
        raise _RefusedError(f"has {count} page{'s' * (count != 1)}, so there is no --sheet {sheet or 1}")
    return (sheet or 1) - 1


def _turn_to(image: Image.Image, sheet: int | None) -> None:
    """A TIFF's thumbnails and masks are not pages, nor are other formats' frames."""
    pages = []
    for frame in range(image.n_frames) if isinstance(image, TiffImageFile) else ():
        image.seek(frame)
        if not image.getexif().get(ExifTags.Base.NewSubfileType, 0) & 0b101:
            pages.append(frame)
    pages = pages or [0]
    image.seek(pages[_chosen(len(pages), sheet)])


def _from_pdf(path: Path, dpi: float | None, sheet: int | None) -> Scan:
    from host_sim.scans import pdf

    with pdf.pages_of(path) as pages:
        page = pdf.PdfPage(pages[_chosen(len(pages), sheet)])
        if max(page.most_pixels, math.prod(page.size)) > MAX_PIXELS:
            raise Image.DecompressionBombError
        dpi = dpi if dpi and page.holds_scan else page.dpi
        _check_size(str(path), page.size, (dpi, dpi))
        return Scan(_to_grey(page.draw()), 25.4 / dpi, 25.4 / dpi)


def load(path: Path, dpi: float | None, sheet: int | None = None) -> Scan:
    """Read an image. `dpi` overrides the file's own; unequal axes keep their ratio, with `dpi` across.

    `sheet` chooses a page, from 1, of a TIFF or a PDF that has several.
    """
    name = str(path)
    try:
        if capture := _capture(path):
            return capture
        with path.open("rb") as file:
            if file.read(5) == b"%PDF-":
                return _from_pdf(path, dpi, sheet)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
                _turn_to(image, sheet)
                if image.width * image.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                own = _own_dpi(image, dpi is None)
                if dpi is not None:
                    own = (
                        own
                        if own and abs(dpi - own[1]) < 1 < abs(dpi - own[0])
                        else (dpi, dpi * own[1] / own[0] if own else dpi)
                    )
                if own is None:
                    raise ConfigError(f"{name}: the file records no resolution; give --dpi")
                ImageOps.exif_transpose(image, in_place=True)
                _check_size(name, image.size, own)
                return Scan(_to_grey(image), 25.4 / own[0], 25.4 / own[1])
    except ConfigError:
        raise
    except _RefusedError as error:
        raise ConfigError(f"{name}: {error}") from None
    except Image.DecompressionBombError:
        raise ConfigError(f"{name}: too large: the limit is {MAX_PIXELS // 10**6} million pixels") from None
    except UnidentifiedImageError:
        raise ConfigError(f"{name}: damaged, or not a PNG, JPEG, TIFF, BMP or WebP image, or a PDF") from None
    except Exception as error:  # Pillow's decoders raise many kinds
        if isinstance(error, OSError) and error.strerror:
            raise ConfigError(f"{name}: cannot read: {error.strerror}") from None
        raise ConfigError(f"{name}: damaged image ({error})") from None
