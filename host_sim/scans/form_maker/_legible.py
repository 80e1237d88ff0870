"""Has the firmware's text network read a page's words, to tell which way is up, and a heading from an entry."""

from functools import cache

import cv2
import numpy as np

from firmware.book.line.pictures import OpenNetwork
from firmware.config.budget import PICTURE_BYTES
from firmware.inspect.picture.grey import LINES, WHITE
from firmware.inspect.picture.naming import figure_lead, name_of
from firmware.inspect.picture.reading import print_contrast, read
from firmware.inspect.picture.text_net import text_weights_path
from firmware.inspect.settings import Settings
from firmware.inspect.workspace import Workspace
from firmware.mechanism.pool import Pool
from host_sim.scans.form_maker.features import STEP_MM, Features, Word
from host_sim.scans.line_pictures import as_picture
from host_sim.scans.replay import builtin_font

_LEAD = 48  # of a character that is plainly read, in 16ths of a factor of e
_HEIGHT_MM = 2.5  # of print, as the network likes it
_LONGEST_MM = 50  # that is read of a word
_WORDS = 12  # that are read of a page
_ONE_WAY_UP = "347ABCDEFGJKLPRTUVYacefhkrty"  # none of these is like a character when it is upside down


@cache
def _pool() -> Pool:
    return Pool(Workspace(Settings(), 256, builtin_font(), PICTURE_BYTES))


def _plain(page: Features, word: Word, upside_down: bool = False) -> str:
    """The characters of that word which are beyond doubt."""
    if page.grey is None:
        return ""
    scale = float(np.clip(word.height_mm / _HEIGHT_MM, 0.8, 1.6)) if abs(word.height_mm - _HEIGHT_MM) > 0.5 else 1.0
    samples = int((min(word.right_mm - word.left_mm, _LONGEST_MM) / STEP_MM / scale + 40) // 4 * 4)
    place = [[scale, 0, word.left_mm / STEP_MM - 20 * scale], [0, scale, word.y_mm / STEP_MM - LINES / 2 * scale]]
    flags = cv2.WARP_INVERSE_MAP | cv2.INTER_LINEAR
    grey = cv2.warpAffine(page.grey, np.array(place), (samples, LINES), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    light = np.clip(grey * WHITE, 0, 253).astype(np.uint8)
    picture = as_picture(light[::-1, ::-1] if upside_down else light, 0, 0)
    columns = _pool().columns(picture)
    with OpenNetwork(text_weights_path(), _pool()) as network:
        found = read(network, picture, columns, range(samples), print_contrast(columns)).characters
    rankings = [ranking for ranking, there in zip(found.rankings, found.theres, strict=True) if there > 0]
    return "".join(name_of(ranking) for ranking in rankings if figure_lead(ranking, name_of(ranking)) >= _LEAD)


def _legibility(page: Features) -> tuple[int, int]:
    """How many characters of its longest words read as the page lies, and how many when it is turned round."""
    words = sorted(page.words, key=lambda word: word.left_mm - word.right_mm)[:_WORDS]
    texts = ("".join(_plain(page, word, upside_down) for word in words) for upside_down in (False, True))
    upright, turned = (sum(char in _ONE_WAY_UP for char in text) for text in texts)
    return upright, turned


def _has_figures(page: Features, y_mm: float) -> bool:
    """An entry has a date or an amount, and a heading has neither."""
    text = "".join(_plain(page, word) for word in page.words_in(y_mm - 1, y_mm + 1))
    return sum(char in "23456789" for char in text) + min(1, sum(char in "01" for char in text) // 2) >= 2
