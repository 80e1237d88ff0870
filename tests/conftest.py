import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already use every core

import pytest
from hypothesis import settings

from host_sim.build import uf2
from host_sim.compiled.kernels import use_compiled

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--require-board", action="store_true", help="get the MicroPython image, or fail")


def pytest_configure(config):
    use_compiled()
    if config.getoption("--require-board") and not hasattr(config, "workerinput"):
        try:
            uf2.official_image()
        except ValueError as error:
            raise pytest.UsageError(str(error)) from None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # The long ones start first, so that no core is left waiting at the end.
    items.sort(key=lambda item: not (item.get_closest_marker("board") or item.get_closest_marker("slow")))
    for item in items:
        if item.get_closest_marker("board"):
            # A module's tests share one booted board, so they stay in one process.
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
            if not uf2.image_path().exists():
                item.add_marker(
                    pytest.mark.skip(f"{uf2.IMAGE_NAME} is not in ~/.cache/rp2040py; run `make test-board`")
                )
