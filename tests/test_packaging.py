import json
import os
import shutil
import subprocess
import sys

import pytest

from host_sim import build
from tests.support.helpers import ROOT


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.soak)])
@pytest.mark.slow
def test_an_install_outside_the_checkout_runs_and_has_the_firmware(tmp_path, source):
    def run(*command, **options):
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8", **options).stdout

    copy, site = tmp_path / "copy", tmp_path / "site"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "out"))
    shutil.rmtree(copy / "build", ignore_errors=True)  # what an earlier wheel left
    pip, offline = (sys.executable, "-m", "pip", "-q"), ("--no-deps", "--no-build-isolation", "--no-index")
    if source == "wheel":
        run(*pip, "wheel", *offline, "-w", tmp_path, copy)
        (target,) = tmp_path.glob("*.whl")
    else:
        for step in ("init -q", "add .", "-c user.name=test -c user.email=test@localhost commit -qm copy"):
            run("git", *step.split(), cwd=copy)
        target = f"git+{copy.as_uri()}"
    run(*pip, "install", *offline, "--target", site, target)
    shutil.rmtree(copy)
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    books = ("demo",) if source == "git" else ("qualify", "--books", "1")
    assert json.loads(run(sys.executable, site / "bin/passbook", *books, "--json", **outside))["overprints"] == 0
    listing = "[*build.shipped_data(), *build.sources.firmware_sources()]"
    code = f"from host_sim import build, files; print(files.BOARDS, *{listing})"
    boards, *names = run(sys.executable, "-c", code, **outside).split()
    assert (boards, names) == (str(site / "boards"), [*build.shipped_data(), *build.sources.firmware_sources()])
