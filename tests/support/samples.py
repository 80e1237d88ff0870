"""The rows of a manifest of real samples, as a test's cases."""

import csv

import pytest

from tests.support.helpers import SAMPLES


def listed(name):
    """The samples are not ours to ship, so their tests skip where they are absent."""
    if not (SAMPLES / name).exists():
        return [pytest.param(None, marks=pytest.mark.skip(f"no {name}; set PASSBOOK_SAMPLES"))]
    with (SAMPLES / name).open() as manifest:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(manifest, delimiter="\t")]
