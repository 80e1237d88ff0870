"""The command that makes a form from a scan."""

import json
from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from firmware.errors import ConfigError
from firmware.inspect.form import Form
from firmware.schema import is_name
from host_sim import files
from host_sim.cli.common import Commands, Outcome, command, ranged
from host_sim.cli.image import add_options, load_image, too_busy
from host_sim.scans import images
from host_sim.scans.line_pictures import learn_for

if TYPE_CHECKING:
    from host_sim.scans.form_maker.draft import Draft

_LEARN = "add a blank page with --blank"


def _learnt(draft: "Draft", form: Form, args: Namespace) -> Form:
    """With the design of a blank page in it."""
    board = files.load_board(args.board)
    if draft.used_rows:
        draft.assumed.append(f"the page has entries, so no design is learnt. If it has one, {_LEARN}")
        return form
    try:
        design = learn_for(draft.page, form, board, files.load_settings("default"))
    except ConfigError as error:
        draft.assumed.append(f"the page is not blank, so no design is learnt: {error}")
        return form
    draft.measured.append("the page is blank, and its design is learnt")
    return Form(form.with_design(design), str(args.out))


def _learnt_from_blank(draft: "Draft", form: Form, args: Namespace) -> Form:
    from host_sim.scans.form_maker.draft import _blank_page

    scan = images.load(args.blank, args.dpi, args.blank_sheet)
    try:
        design = learn_for(_blank_page(scan, draft), form, files.load_board(args.board), files.load_settings("default"))
    except ConfigError as error:
        raise ConfigError(f"{args.blank}: {error}") from None
    draft.measured.append(f"the design is learnt from {args.blank}")
    return Form(form.with_design(design), str(args.out))


def make_form(args: Namespace) -> Outcome:
    """Make a form from a scan of one page, blank or used, anywhere on the scanner's bed and any way up.
    It finds the page's size, its rows (from ruled or dotted lines, bands, row numbers or the entries), the
    heading, a fold and the date column, and learns the design of a blank page. It says what it measured
    and what it assumed; the flags override both. If it finds no rows, it writes nothing.
    A book with no ruled lines needs a used page for its rows, and --blank for its design."""
    from host_sim.scans.form_maker.draft import Given, draft_form  # OpenCV takes long to import

    if args.name is not None and not is_name(args.name):
        raise ConfigError("--name: use up to 24 letters, digits, - or _")
    scans = (args.image, getattr(args, "blank", None))
    for flag, path in (("--out", args.out), ("--picture", args.picture)):
        if path and path.exists() and any(scan and scan.exists() and path.samefile(scan) for scan in scans):
            raise ConfigError(f"{path}: {flag} would overwrite the image")
    scan = load_image(args.image, args)
    given = Given(**{field.name: getattr(args, field.name) for field in fields(Given)})
    try:
        draft = draft_form(scan, args.name or (args.out.stem if is_name(args.out.stem) else "form"), given)
    except ConfigError as error:
        raise ConfigError(f"{args.image}: {error}") from None
    form = (_learnt_from_blank if scans[1] else _learnt)(draft, Form(draft.document, str(args.out)), args)
    if args.picture:
        from host_sim import pictures
        from host_sim.pictures.pages import form_picture

        pictures.save(form_picture(draft.page, form, draft.heading_mm), args.picture)
    files.write_file(args.out, json.dumps(form.document, indent=1).encode() + b"\n")
    notes = {"measured": draft.measured, "given": draft.given, "assumed": draft.assumed}
    design = form.design.report() if form.design else None
    busy = too_busy(design) if design else []
    report = {"form": str(args.out), **{key: draft.document.get(key) for key in ("size", "rows", "fold", "print")}}
    report |= {"rows_from": draft.source, "heading_mm": draft.heading_mm, "design": design, **notes}
    lines = [f"{kind:10}{text}" for kind, texts in notes.items() for text in texts]
    return Outcome(not busy, report, "\n".join([*lines, *busy, f"{args.out}: {len(form.grid.tops)} rows"]))


def add_commands(commands: Commands) -> None:
    parser = command(commands, "form", make_form, "make a form from a scan of a page")
    add_options(parser, "image", "board")
    parser.add_argument("--out", type=Path, required=True, metavar="FORM", help="the form file to write")
    parser.add_argument("--blank", type=Path, metavar="IMAGE", help="a blank page of the same book, for its design")
    parser.add_argument("--blank-sheet", type=ranged(int, 1, 10**4), metavar="N", help="which page of that file")
    parser.add_argument("--name", help="the form's name (default: the file's)")
    parser.add_argument(
        "--turn", type=int, choices=(0, 90, 180, 270), help="degrees clockwise that set the page upright"
    )
    parser.add_argument("--rows", type=ranged(int, 1, 99), help="how many rows the page has")
    parser.add_argument("--fold", choices=("none", "across", "along"), help="which way the book folds")
    for flag, low, high, text in (
        ("--width-mm", 20, 300, "the page's width, where its edges do not show"),
        ("--length-mm", 20, 400, "and its length"),
        ("--top-mm", 3, 400, "from the page's top to the top of row 1"),
        ("--pitch-mm", 3.5, 13, "from one row to the next"),
        ("--fold-mm", 1, 400, "from the page's top, or its left edge, to the fold"),
        ("--clear-mm", 0.5, 30, "what takes no print on each side of the fold (default 3)"),
        ("--left-mm", 0, 300, "from the page's left edge to the start of the printer's line"),
        ("--cpi", 10, 17.5, "the printer's characters an inch (default 12)"),
    ):
        parser.add_argument(flag, type=ranged(float, low, high), help=text)
