"""Reads, teaches and locates in a crop: an image of one string, or of one column of rows."""

from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.grade import Verdict
from firmware.inspect.grid import Grid
from firmware.inspect.network import Network
from firmware.inspect.one_string import grade_string, look_for_dead_pin
from firmware.inspect.picture.strips import StripReader
from firmware.inspect.picture.text_net import text_weights_path
from firmware.inspect.search import LEAD_MM, Finding, RowSearch
from firmware.inspect.settings import Settings
from firmware.inspect.stored_row import REACH_MM, middle_strip
from firmware.inspect.teach import Teacher
from firmware.inspect.workspace import Workspace
from host_sim.scans.images import Scan
from host_sim.scans.line_pictures import ImagePictures, as_picture, grey_lines
from host_sim.scans.replay import Replay, builtin_font

MAX_WIDTH_MM = 220
_PATCH_BYTES, _LAYER_BYTES = 5824, 16384  # as the board has them


def text_replay(scan: Scan, settings: Settings) -> Replay:
    if scan.width_mm > MAX_WIDTH_MM:
        raise ConfigError(f"the image is {scan.width_mm:.0f} mm wide; crop it to {MAX_WIDTH_MM} mm or check --dpi")
    return Replay(scan, settings)


def inspect(scan: Scan, settings: Settings, font: Font | None, expected: str | None) -> tuple[Verdict, Replay, float]:
    """The verdict, the replay that holds its planes, and the string's middle in mm."""
    replay = text_replay(scan, settings)
    centre_mm = replay.find_string()
    replay.show_row(centre_mm)
    verdict = grade_shown(replay, centre_mm, font, expected)
    look_for_dead_pin(replay.work, lambda pcs: replay.show_row(centre_mm, pcs), verdict)
    return verdict, replay, centre_mm


def grade_shown(replay: Replay, centre_mm: float, font: Font | None, expected: str | None) -> Verdict:
    """The row that the replay has just shown about that place, read by board `tcd1208`'s network."""
    grey = grey_lines(Replay(replay.source, replay.work.settings, pitch=(0.1, 0.1)), centre_mm, round(20 * REACH_MM))
    picture, room = as_picture(grey, 0, centre_mm), memoryview(bytearray(grey.size))
    with open(text_weights_path(), "rb") as weights:
        network = Network(weights, memoryview(bytearray(_PATCH_BYTES)), memoryview(bytearray(_LAYER_BYTES)))
        return grade_string(replay.work, font, expected, StripReader(network, picture, room).find)


def check_rows(scan: Scan, grid: Grid) -> None:
    if grid.bottom_mm() > scan.height_mm + grid.pitch_mm * 0.15:
        raise ConfigError(
            f"the rows end at {grid.bottom_mm():.1f} mm but the image is {scan.height_mm:.1f} mm tall; "
            "check the geometry and --dpi"
        )


def locate(scan: Scan, settings: Settings, grid: Grid, font: Font | None) -> tuple[Finding, Replay]:
    """In an image of one column."""
    check_rows(scan, grid)
    replay = text_replay(scan, settings)
    if not settings.published:
        return ImagePictures.of_column(replay, font).locate(grid)[0], replay
    start_mm = grid.bottom_mm() + LEAD_MM
    replay.begin()
    search = RowSearch(replay.work, grid, start_mm, font)
    replay.play_up(search, start_mm, grid.tops[0] - LEAD_MM)
    return search.finish(), replay


def teach(samples: list[tuple[str, Scan, str]], settings: Settings) -> Font:
    """Learn a font from (name, image, text) samples."""
    widest = max(text_replay(scan, settings).samples for _, scan, _ in samples)
    work = Workspace(settings, widest, builtin_font())
    teacher = Teacher(work.canvas)
    replays = [Replay(scan, settings, work) for _, scan, _ in samples]
    centres = [replay.find_string() for replay in replays]
    for step in (teacher.measure, teacher.learn):
        for (name, _, text), replay, centre_mm in zip(samples, replays, centres, strict=True):
            replay.show_row(centre_mm)
            strip = middle_strip(work)
            try:
                if strip is None:
                    raise ConfigError("no legible print found")
                step(strip, text)
            except ConfigError as error:
                raise ConfigError(f"{name}: {error}") from None
    return teacher.font()
