"""The `passbook` command. Exit status: 0 passed, 1 inspected and did not pass, 2 could not inspect."""

import json
import os
import sys
from importlib import import_module

from firmware import VERSION
from firmware.errors import ConfigError, Fault
from host_sim.cli.common import Parser

# Each module and the commands that need nothing else. Naming them here spares a command the others' imports.
_GROUPS = {
    "simulate": ("demo", "qualify", "bench", "board"),
    "form": ("form",),
    "image": ("teach", "inspect", "locate", "learn", "marks", "size", "page"),
    "board": (),
}
_EXAMPLES = """\
examples:
  passbook demo
  passbook teach --dpi 300 --out printer.json a.png 08-04-01 b.png 23-05-67
  passbook inspect row.png --dpi 300 --font printer.json --expect 08-04-01 --picture why.png
  passbook form blank.png --out mine.json --picture rows.png
  passbook locate page.png --form mine.json --picture why.png
  passbook locate column.png --dpi 300 --rows 24 --top-mm 20 --pitch-mm 4.23

exit status: 0 passed, 1 inspected and did not pass, 2 could not inspect.
`passbook COMMAND --help` explains each command."""


def _parser(command: str = "") -> Parser:
    parser = Parser(
        prog="passbook",
        description="Runs the print-inspection station's firmware on images, in simulation and on boards.",
        epilog=_EXAMPLES,
    )
    groups = [group for group, names in _GROUPS.items() if command in names]
    if not groups:
        parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for group in groups or _GROUPS:
        import_module(f"host_sim.cli.{group}").add_commands(commands)
    return parser


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def main(argv: list[str] | None = None) -> int:
    try:
        argv = sys.argv[1:] if argv is None else argv
        args = _parser(*argv[:1]).parse_args(argv)
        outcome = args.run(args)
        text = json.dumps(outcome.report) if args.json else outcome.text
        if text:
            encoding = sys.stdout.encoding or "utf-8"
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
        return 0 if outcome.passed else 1
    except (ConfigError, Fault) as error:
        print("passbook:", _one_line(str(error)), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 2
