"""The commands in the README and the manual, as they are written there."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

from firmware.inspect.form import Form
from host_sim import files
from tests.support.helpers import ROOT, drawn

BIN = Path(sys.executable).parent
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.MULTILINE | re.DOTALL)


def commands(page):
    return [shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()]


def written(page, start):
    """The one command on the page that starts so."""
    (words,) = [words for words in commands(page) if " ".join(words).startswith(start)]
    return words


def recipe(words):
    """What a `make` command would run, once `.venv` is there."""
    dry = [*words, "--dry-run", "--no-print-directory", "--assume-old=.venv/installed"]
    return [shlex.split(line) for line in subprocess.check_output(dry, cwd=ROOT, encoding="utf-8").splitlines()]


def installed(words):
    program = BIN / Path(words[0]).name
    return [str(program) if program.exists() else words[0], *words[1:]]


def run(words, folder):
    for step in recipe(words) if words[0] == "make" else [words]:
        done = subprocess.run(installed(step), cwd=folder, capture_output=True, encoding="utf-8", timeout=900)
        assert done.returncode == 0, f"{' '.join(step)}: {done.stdout}{done.stderr}"
    return done.stdout


def client_example(port):
    return blocks("docs/start.md", "python")[0].replace("socket://127.0.0.1:2040", port)


STANDARD = files.load_form("standard")


BANK = Form({"size": {"width_mm": 112, "length_mm": 70}, "rows": {"count": 8, "top_mm": 16.4, "pitch_mm": 5.6}}, "")


def save(scan, path):
    scan.resampled(25.4 / 300, 25.4 / 300).save(path)


def save_a_bank_s_pages(folder):
    """Of a book that no example form describes."""
    for name, last_row in (("blank-page.png", 0), ("used-page.png", 5)):
        save(drawn("ruled", last_row, form=BANK).scan(0, BANK.width_mm), folder / name)
