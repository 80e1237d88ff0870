"""Turns a C file into a CPython extension."""

import shlex
import subprocess
import sysconfig
from pathlib import Path

SUFFIX = str(sysconfig.get_config_var("EXT_SUFFIX"))


class CannotCompile(Exception):
    """This machine has no working C compiler, or lacks Python's headers."""


def compile_extension(source: Path, out: Path, *flags: str) -> None:
    link, shared = sysconfig.get_config_vars("LDSHARED", "CCSHARED")
    if not link:
        raise CannotCompile("this Python names no C compiler")
    headers = "-I" + sysconfig.get_paths()["include"]
    command = [*shlex.split(f"{link} {shared or ''}"), "-w", "-fwrapv", headers, *flags, str(source), "-o", str(out)]
    try:
        done = subprocess.run(command, capture_output=True, encoding="locale", errors="replace")
    except OSError as error:
        raise CannotCompile(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise CannotCompile(done.stderr.strip())
