"""What the build lays out for flash, run on the emulated board by the real loader."""

import hashlib
import json
import os
import subprocess
import sys

import pytest

from firmware.errors import ConfigError
from host_sim import build
from host_sim.build import sources, starters, uf2
from host_sim.build.freezer import freeze
from host_sim.build.interpreter import read_interpreter
from host_sim.build.mpy import read_module
from host_sim.emulator.chip import Chip
from tests.support.helpers import ROOT, board_document

pytestmark = pytest.mark.board
CONSTANTS = (
    *(None, True, False, 0, -1, (1 << 30) - 1, 1 << 30, -(1 << 30), -(1 << 30) - 1, 3**70, -(1 << 64), 0.5, -3.25),
    *("", "a", "len", "ｶｰﾄﾞ", "a\0b", "a\0c", "a longer text\0with a zero", "x" * 255, "y" * 256, "£" * 200),
    *(b"", b"\0\xff", b"bytes" * 99, (), ((1, ("nested", 2.0)),)),
)
PROGRAM = f"""
import micropython
CONSTANTS = {CONSTANTS!r}
def leaves(n):
    yield n
def branches(n):
    yield from (m * n for m in leaves(3))
@micropython.viper
def kernel(data: ptr8, n: int) -> int:
    return data[n] + int(len(CONSTANTS))
class Thing:
    def scaled(self, by=2, *, plus=1):
        return [(lambda: n * by + plus)() for n in range(2)]
"""


def frozen_board(modules):
    loader = build.compile_module(ROOT / sources.firmware_sources()[sources.LOADER].path)
    package = build.compile_text("import loader\nloader.run()", "firmware/__init__.py")
    compiled = {path: read_module(build.compile_text(text, path)) for path, text in modules.items()}
    frozen = freeze(read_interpreter(uf2.official_flash()), compiled, starters.early_names(loader))
    boot = starters.boot_file(loader, package, uf2.official_flash(), frozen)
    return {uf2.FROZEN: frozen.data, starters.LOADER_FILE: loader, starters.PACKAGE_FILE: package, "boot.py": boot}


def test_each_kind_of_constant_and_function_is_what_the_board_s_own_compiler_makes():
    chip = Chip(uf2.merge(frozen_board({"firmware/toy/__init__.py": "", "firmware/toy/program.py": PROGRAM})))
    code = f"""
from firmware.toy.program import *
for frozen, own in zip(CONSTANTS, {CONSTANTS!r}):
    copy = "".join(list(own)) if type(own) is str else own
    assert frozen == own == copy and type(frozen) is type(own) and {{copy: 1}}[frozen], own
print(list(leaves(1)), list(branches(2)), kernel(b"ab", 1), Thing().scaled(3), getattr(Thing(), "sca" + "led")(plus=5))
"""
    assert chip.execute(code) == f"[1] [6] {98 + len(CONSTANTS)} [1, 4] [5, 7]\n"


def test_code_that_has_no_room_is_refused():
    with pytest.raises(ConfigError, match="bytes too large for its place in flash"):
        frozen_board({"firmware/large.py": f"DATA = {bytes(uf2.FROZEN_BYTES)!r}"})


def test_the_constants_that_describe_the_official_image_are_true():
    image = uf2.official_flash()
    assert (len(image), hashlib.sha256(image).hexdigest()) == (uf2.FLASH_BYTES, uf2.FLASH_SHA256)
    assert 0 <= uf2.FROZEN_START - uf2.FLASH_START - len(image) < uf2.SECTOR
    with pytest.raises(ConfigError, match="cannot find the tables of names"):
        read_interpreter(image[:4096])


@pytest.mark.parametrize("encoding", ["cp1252", pytest.param("gbk", marks=pytest.mark.soak)])
def test_the_build_is_the_same_whatever_the_system_s_encoding(encoding):
    code = f"""
import io, json, sys
io.text_encoding = lambda encoding, *_: encoding or {encoding!r}  # what pathlib asks
from host_sim import build
json.dump({{name: data.hex() for name, data in build.board_files(json.loads(sys.argv[1])).items()}}, sys.stdout)
"""
    board = board_document("tsl1402r", code_page="katakana")
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONHASHSEED": "7"}
    command = [sys.executable, "-c", code]
    built = json.loads(subprocess.check_output([*command, json.dumps(board)], env=ascii_only, cwd=ROOT))
    assert list(built.items()) == [(name, data.hex()) for name, data in build.board_files(board).items()]
