"""What the commands share: their outcome, and argument types that fail in one line."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from firmware.errors import ConfigError
from firmware.setup import EXAMPLE_FORMS

if TYPE_CHECKING:
    Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
else:
    Commands = object

FORM_HELP = f"a form file, or one of {', '.join(EXAMPLE_FORMS)}"


@dataclass(frozen=True)
class Outcome:
    passed: bool
    report: dict[str, Any]  # for --json
    text: str  # for people


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        raise ConfigError(f"{message} (see `{self.prog} --help`)")


def command(commands: Commands, name: str, run: Callable[[argparse.Namespace], Outcome], summary: str) -> Parser:
    """The command's docstring is its description."""
    description = "\n".join(line.strip() for line in (run.__doc__ or summary).splitlines())
    parser = commands.add_parser(name, help=summary, description=description)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.set_defaults(run=run)
    return parser


def ranged(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(
            f"must be a {'whole ' * (kind is int)}number from {low:g} to {high:g}, not {text!r}"
        )

    return parse


def unseen_warnings(stretches: list[list[float]]) -> list[str]:
    return [
        f"warning: the board does not see {left_mm:g} to {right_mm:g} mm of a row, and would print over an entry there"
        for left_mm, right_mm in stretches
    ]
