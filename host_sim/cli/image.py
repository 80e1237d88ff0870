"""Commands that run the firmware on a scanned image."""

import json
import unicodedata
from argparse import Namespace
from pathlib import Path
from types import ModuleType
from typing import Any

from firmware.book.document import unseen_by
from firmware.errors import ConfigError
from firmware.inspect.font import Font
from firmware.inspect.form import Field, Form, MarkGeometry, View
from firmware.inspect.grid import Grid
from firmware.schema import printable
from host_sim import files
from host_sim.cli.common import FORM_HELP, Commands, Outcome, Parser, command, ranged, unseen_warnings
from host_sim.compiled.kernels import use_compiled
from host_sim.scans import captures, crops, images, measure, sweep
from host_sim.scans.images import Scan
from host_sim.scans.line_pictures import ImagePictures, learn_for, page_for
from host_sim.scans.page import field_of, is_page, page_in
from host_sim.scans.scale import check_tag

_CROP_MM = 4  # by which a scan of a page may differ from the form


def _pictures() -> ModuleType:
    from host_sim import pictures  # Matplotlib takes longer to import than most commands take to run

    return pictures


def _form(args: Namespace) -> Form | None:
    """The form, once each font that it names is known to be there."""
    if not args.form:
        return None
    form = files.load_form(args.form)
    for view in form.views():
        if view.font:
            files.load_font(files.form_font(args.form, view.font, view.where))
    return form


def _view_font(args: Namespace, view: View | None) -> Font | None:
    return files.load_font(files.form_font(args.form, view.font, view.where)) if view and view.font else None


def _font(args: Namespace, view: View | None = None) -> Font | None:
    return files.load_font(args.font) if args.font else _view_font(args, view)


def _geometry(args: Namespace, from_form: dict[str, float]) -> list[float]:
    """Each of these flags, or failing that the form's value."""
    values = [
        from_form[name] if getattr(args, name) is None and args.form else getattr(args, name) for name in from_form
    ]
    missing = ["--" + name.replace("_", "-") for name, value in zip(from_form, values, strict=True) if value is None]
    if missing:
        raise ConfigError(f"give {', '.join(missing)}, or --form")
    return values


def load_image(path: Path, args: Namespace) -> Scan:
    """Every command that has an image to work on runs the compiled kernels, where they can be built."""
    scan = images.load(path, args.dpi, args.sheet)
    use_compiled()
    return scan


def _scan(args: Namespace, form: Form | None = None) -> Scan:
    """The image; with a form, the page in it."""
    scan = load_image(args.image, args)
    return page_in(scan, form, str(args.image), _view_font(args, form.date)) if form else scan


def _field(args: Namespace, form: Form, mode: str, scan: Scan) -> tuple[Field, Scan]:
    """The form's field, and its part of the image if that shows a whole page."""
    field = next((field for field in form.fields if field.mode == mode), None)
    if not field or not field.view:
        raise ConfigError(f"{args.form}: has no {mode} field")
    if scan.origin_mm:
        scan = captures.part_of(scan, field.view.left_mm, field.view.width_mm, field.start_mm, field.end_mm, mode)
    elif is_page(scan, form):
        scan = field_of(scan, field)
    return field, scan


def _text(text: str, what: str) -> str:
    if not text.strip() or not printable(text):
        raise ConfigError(f"{what} must be visible characters, not {text!r}")
    return unicodedata.normalize("NFC", text)


def teach(args: Namespace) -> Outcome:
    """Learn a printer's font from images of its print. Each image shows one string, whose text
    follows it. Faint print will do if it is legible. Several samples of a character are averaged."""
    if len(args.samples) % 2:
        raise ConfigError("give each image followed by its text")
    pairs = zip(args.samples[::2], args.samples[1::2], strict=True)
    samples = [(name, load_image(Path(name), args), _text(text, f"the text for {name}")) for name, text in pairs]
    if any(args.out.exists() and args.out.samefile(name) for name, _, _ in samples):
        raise ConfigError(f"{args.out}: --out would overwrite a sample")
    settings = files.load_settings(args.settings)
    for name, scan, _ in samples if args.dpi is None else []:
        check_tag(scan, name, settings, None)
    font = crops.teach(samples, settings)
    files.write_file(args.out, font.dumps().encode())
    chars = "".join(font.chars)
    return Outcome(
        True, {"font": str(args.out), "characters": chars, "pitch_mm": font.pitch_mm}, f"{args.out}: learnt {chars}"
    )


def inspect(args: Namespace) -> Outcome:
    """Read one printed string and grade it: clear, faint, poor or illegible. It passes if it is
    clear and, with --expect, says just that. `?` stands for a character that could not be read."""
    settings, font = files.load_settings(args.settings), _font(args)
    expected = None if args.expect is None else _text(args.expect, "--expect")
    scan = _scan(args)
    verdict, played, centre_mm = crops.inspect(scan, settings, font, expected)
    if args.dpi is None and not verdict.passed() and not scan.origin_mm:
        check_tag(scan, str(args.image), settings, font)
    if args.picture:
        played.show_row(centre_mm)
        _pictures().save(_pictures().inspection(played.scan, played.work, verdict), args.picture)
    lines = [f"text    {verdict.text}", f"grade   {verdict.grade}", f"causes  {', '.join(verdict.causes) or 'none'}"]
    lines.append(f"PCS     {verdict.pcs:.2f}")
    if expected is not None:
        doubt = ", since the print is too damaged to be sure of it" * (verdict.text == expected.strip())
        lines.append(f"expect  {expected}: {'matches' if verdict.matches_expected else 'DOES NOT MATCH' + doubt}")
    return Outcome(verdict.passed(), verdict.report(), "\n".join(lines))


def locate(args: Namespace) -> Outcome:
    """Find the last row that holds an entry, and prove the next one empty. The image's top edge is the
    page's. Row k lies from top + (k - 1) * pitch to top + k * pitch. With --form, an image of a whole
    page is seen as a board would see it, less the form's learnt design. Any other image is
    one column. The status is ok, blank, full or unreadable."""
    form = _form(args)
    grid = form.grid if form else Grid(1, 0, 0)
    rows, top_mm, pitch_mm = _geometry(
        args, {"rows": len(grid.tops), "top_mm": grid.tops[0], "pitch_mm": grid.pitch_mm}
    )
    moved = (rows, top_mm, pitch_mm) != (len(grid.tops), grid.tops[0], grid.pitch_mm)
    if moved:
        spine, grid = grid.spine, Grid(int(rows), top_mm, pitch_mm, grid.fold)
        grid.spine = spine
    scan, settings = _scan(args, None if args.top_mm is not None else form), files.load_settings(args.settings)
    font = _font(args, form.date if form else None)
    left_mm, part, warnings = form.date.left_mm if form else 0, "", []
    if form and scan.origin_mm:
        grid = captured = captures.CapturedRows(grid, scan)
        scan, left_mm = captures.in_place(scan, form)
        if len(captured.seen) < len(grid.tops):
            part = f" (of rows {captured.seen[0]} to {captured.seen[-1]}, which the capture holds)"
    if settings.published:
        column = scan.columns(form.date.left_mm, form.date.width_mm) if form and is_page(scan, form) else scan
        finding, played = crops.locate(column, settings, grid, font)
        report = finding.report()
        if args.picture:
            _pictures().save(_pictures().location(played.scan, played.work, grid, finding), args.picture)
    else:
        crops.check_rows(scan, grid)
        design = form.design if form else None
        if design and moved:
            raise ConfigError(f"{args.form}: its design was learnt for its own rows; leave out the geometry flags")
        if form and is_page(scan, form):
            board = files.load_board(args.board)
            passes, changes = page_for(scan, form, board, settings, font), sweep.changes_to(board, form)
            warnings = [f"warning: {change}" for change in changes] + unseen_warnings(unseen_by(board, form))
        else:
            passes = ImagePictures.of_column(crops.text_replay(scan, settings), font, left_mm)
        finding, finder = passes.locate(grid, design)
        report = finding.report() | {"rows": sweep.evidence(finder), "shift_mm": finder.shift_mm, "warnings": warnings}
        report["offset_mm"] = finder.drops[finding.next_row] / 10 if finding.next_row else None
        if args.picture:
            from host_sim.pictures.pages import evidence_picture

            _pictures().save(evidence_picture(scan, passes, finder, finding, design), args.picture)
    detail = f"last row {finding.last_row}, next row {finding.next_row}" if finding.status == "ok" else finding.reason
    text = f"{finding.status}: {detail}".rstrip(": ") + part
    return Outcome(finding.status == "ok", report, "\n".join([text, *warnings]))


def learn(args: Namespace) -> Outcome:
    """Learn what a book's design prints on every page (row numbers, dotted rules, boxes, bands, a
    security pattern, a watermark) from a scan of a blank page. The new form is the old one with
    that design in it: give it to --form, or to `passbook install`. A page with entries is refused.
    It does not pass if the design is too busy somewhere for the least entry to be found, and says where."""
    form = _form(args)
    scan = _scan(args, form)
    assert form
    if abs(scan.width_mm - form.width_mm) > _CROP_MM or abs(scan.height_mm - form.length_mm) > _CROP_MM:
        raise ConfigError(
            f"{args.image}: is {scan.width_mm:.0f} x {scan.height_mm:.0f} mm, but form {form.name} is "
            f"{form.width_mm:g} x {form.length_mm:g}; crop it to the page, and check --dpi"
        )
    if args.out.exists() and args.out.samefile(args.image):
        raise ConfigError(f"{args.out}: --out would overwrite the image")
    try:
        design = learn_for(scan, form, files.load_board(args.board), files.load_settings("default"))
    except ConfigError as error:
        raise ConfigError(f"{args.image}: {error}") from None
    files.write_file(args.out, json.dumps(form.with_design(design), indent=1).encode() + b"\n")
    if args.picture:
        from host_sim.pictures.pages import design_picture

        _pictures().save(design_picture(scan, form.grid, design), args.picture)
    report = design.report()
    text = "{}: the design marks {marked} of {cells} cells; {like_print} would pass for print".format(
        args.out, **report
    )
    busy = too_busy(report)
    return Outcome(not busy, {"form": str(args.out), "design": report}, "\n".join([text, *busy]))


def too_busy(report: dict[str, Any]) -> list[str]:
    """A sentence for each place where a learnt design cannot be searched."""
    return [
        f"row {row} is too busy to search from {left_mm:g} to {right_mm:g} mm: a book is refused at that row"
        for row, left_mm, right_mm in report["too_busy"]
    ]


def marks(args: Namespace) -> Outcome:
    """Read a mark row that runs along the image's longer side, from the left or the top. Without
    --form it has five 3 mm references 20 mm apart, with eight 1 mm cells between each two."""
    form = _form(args)
    scan = _scan(args, form)
    geometry = MarkGeometry()
    if form:
        field, scan = _field(args, form, "marks", scan)
        geometry = field.marks or geometry
    scan = measure.lying(scan)
    row, light = measure.marks(scan, geometry)
    if args.picture:
        _pictures().save(_pictures().mark_row(scan, light, geometry.step_mm, row), args.picture)
    return Outcome(not row.alarm, row.report(), f"alarm: {row.alarm}" if row.alarm else f"ok: cells {row.cells}")


def size(args: Namespace) -> Outcome:
    """Measure a document that lies on a dark bed and travels down the image. It must take up over
    a quarter of the image's width. The status is ok, wrong_size or torn."""
    form = _form(args)
    wanted = (form.width_mm, form.length_mm, form.tolerance_mm) if form else (0, 0, 0)
    geometry = _geometry(args, dict(zip(("width_mm", "length_mm", "tolerance_mm"), wanted, strict=True)))
    scan = _scan(args)
    found = measure.size(scan, *geometry)
    if args.picture:
        _pictures().save(
            _pictures().document_size(scan.resampled(0.2, 0.2), found, -measure.SIZE_LEAD_MM), args.picture
        )
    report = found.report()
    return Outcome(
        found.status == "ok",
        report,
        f"{found.status}: " + (found.reason or f"{report['width_mm']} x {report['length_mm']} mm"),
    )


def page(args: Namespace) -> Outcome:
    """Read a page number of one or two digits. With --form, from an image of the whole page."""
    form, view = _form(args), None
    scan = _scan(args, form)
    if form:
        field, scan = _field(args, form, "page_number", scan)
        view = field.view
    number, played = measure.page_number(scan, _font(args, view))
    status = "unreadable" if number.number is None else "ok" if args.expect in (None, number.number) else "wrong_page"
    text = f"{status}: " + (number.reason or f"page {number.number}")
    if args.picture:
        pictures = _pictures()
        colour = pictures.GOOD if status == "ok" else pictures.BAD
        pictures.save(pictures.row_picture(played.scan, played.work, number.reading, text, colour), args.picture)
    return Outcome(status == "ok", {"status": status, "page": number.number, "reason": number.reason}, text)


def add_options(parser: Parser, *names: str) -> None:
    parser.add_argument(
        "--dpi", type=ranged(float, *images.DPI_RANGE), help="the image's resolution (default: the file's own)"
    )
    parser.add_argument("--sheet", type=ranged(int, 1, 10**4), metavar="N", help="which page of a TIFF or PDF, from 1")
    if "image" in names:
        parser.add_argument(
            "image", type=Path, metavar="IMAGE", help="a PNG, JPEG, TIFF, BMP, WebP or PDF scan, or a bench capture"
        )
        parser.add_argument("--picture", type=Path, metavar="PNG", help="draw what the firmware saw and decided")
    if "font" in names:
        parser.add_argument(
            "--font", type=Path, help="a font from `passbook teach` (default: built-in digits and - / . :)"
        )
    if "form" in names:
        parser.add_argument("--form", help=FORM_HELP + "; flags override it")
    if "board" in names:
        text = f"the board that sees a whole page (default: {files.LEADING_BOARD})"
        parser.add_argument("--board", default=files.LEADING_BOARD, help=text)
    if "settings" in names:
        parser.add_argument("--settings", default="default", help="a settings file, or the preset default or published")


def add_commands(commands: Commands) -> None:
    parser = command(commands, "teach", teach, "learn a printer's font from print of known text")
    parser.add_argument("samples", nargs="+", metavar="IMAGE TEXT", help="put -- first if a text starts with -")
    parser.add_argument("--out", type=Path, required=True, metavar="FONT", help="the font file to write")
    add_options(parser, "settings")
    parser = command(commands, "inspect", inspect, "read and grade one printed string")
    add_options(parser, "image", "font", "settings")
    parser.add_argument("--expect", metavar="TEXT", help="what it should say")
    parser = command(commands, "locate", locate, "find the last entry on a page, or in a column")
    add_options(parser, "image", "font", "form", "settings", "board")
    parser.add_argument("--rows", type=ranged(int, 1, 1000), help="how many rows the page has")
    parser.add_argument("--top-mm", type=ranged(float, 0, 4000), help="from the image's top to the top of row 1")
    parser.add_argument("--pitch-mm", type=ranged(float, 3, 50), help="from one row to the next")
    parser = command(commands, "learn", learn, "learn a book's design from a blank page")
    add_options(parser, "image", "board")
    parser.add_argument("--form", required=True, help=FORM_HELP)
    parser.add_argument("--out", type=Path, required=True, metavar="NEW_FORM", help="the form file to write")
    add_options(command(commands, "marks", marks, "read a row of marks"), "image", "form")
    parser = command(commands, "size", size, "measure a document, and look for tears")
    add_options(parser, "image", "form")
    parser.add_argument("--width-mm", type=ranged(float, 1, 4000), help="the width it should have")
    parser.add_argument("--length-mm", type=ranged(float, 1, 4000), help="the length it should have")
    parser.add_argument("--tolerance-mm", type=ranged(float, 0, 100), help="how far off either may be")
    parser = command(commands, "page", page, "read a page number")
    add_options(parser, "image", "font", "form")
    parser.add_argument("--expect", type=ranged(int, 0, 99), metavar="N", help="the page it should be")
