"""Learning a book's design, storing it, and meeting pages that it does not fit."""

import json
from functools import cache

import numpy as np
import pytest
from PIL import Image

from firmware import bench
from firmware.errors import ConfigError
from firmware.inspect.form import Form
from host_sim.world.paper.drawn_designs import FEATURES
from tests.support.helpers import DATE, WIDE, changed, drawn, passbook, simulation


def learning(feature):
    sim = simulation(WIDE, "tsl1402r-wide")
    sim.world.insert(drawn(feature, 0, seed=1))
    assert sim.ask("learn")["ok"] and not sim.world.printed
    return sim


@cache
def learnt(feature):
    sim = learning(feature)
    return Form(sim.storage.load("form"), "learnt")


def served(form, page):
    sim = simulation(form, "tcd1103-wide")
    result = sim.serve(page, DATE)
    assert not any(line.overprint for line in sim.world.printed)
    return result


@pytest.mark.parametrize("feature", FEATURES)
def test_an_undated_entry_is_followed_on_each_learnt_design(feature):
    result = served(learnt(feature), drawn(feature, entry="no_date"))
    assert result["row"] == 4
    assert result["design"] == "discounted"


@pytest.mark.parametrize("feature", FEATURES)
def test_a_design_that_was_not_learnt_leads_to_no_overprint(feature):
    result = served(WIDE, drawn(feature, entry="no_date"))
    assert result.get("row") == 4 or result["fault"] in ("unreadable", "full")


@pytest.mark.parametrize("feature", ["plain", "row_numbers", "watermark"])
def test_a_page_of_another_design_is_searched_without_the_learnt_one(feature):
    result = served(learnt("security_pattern"), drawn(feature, entry="no_date", ribbon="faded"))
    rows = (4, 5) if feature == "row_numbers" else (4,)  # a number that was not learnt counts as an entry
    assert result.get("row") in rows or result["fault"] in ("unreadable", "full")
    assert feature != "plain" or (result["row"], result["design"]) == (4, "absent")


@pytest.mark.parametrize("last_row", [1, 3, 6])
@pytest.mark.parametrize("entry", ["whole", "balance", "handwritten"])
def test_a_page_with_entries_is_not_learnt_and_the_old_design_stays(entry, last_row):
    sim = simulation(learnt("row_numbers"), "tsl1402r-wide")
    sim.world.insert(drawn("plain", last_row, entry=entry))
    reply = sim.ask("learn")
    assert reply["fault"] == "not_blank" and "blank page" in reply["detail"]
    assert sim.storage.load("form") == learnt("row_numbers").document


def test_a_design_outlives_a_restart_and_a_damaged_table():
    sim = learning("row_numbers")
    with open(sim.storage.root + "/design.table", "r+b") as table:
        table.write(b"Y" * 700)
    sim.boot()
    assert sim.ask("status")["design"]
    assert sim.serve(drawn("row_numbers", entry="no_date"), DATE)["row"] == 4


def test_learning_at_the_bench():
    sim = simulation(WIDE, "tsl1402r-wide")
    bench.attach(sim.setup)
    sim.world.insert(drawn("row_numbers", 0, seed=1))
    bench.load()
    assert bench.learn()["like_print"] > 0
    assert bench.locate()["status"] == "blank" and "design" in sim.storage.load("form")


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("design", "version"), 3, "version"),
        (("design", "rows", 0), "...", "learn the design again"),
        (("design", "rows", 0), "?" * 106, "letters a to y"),
        (("rows", "count"), 5, "another size"),
    ],
)
def test_a_design_is_checked_on_load(path, value, cause):
    with pytest.raises(ConfigError, match=cause):
        Form(changed(learnt("plain").document, path, value), "form")


def test_learn_then_locate_from_scans(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "form.json").write_text(json.dumps(WIDE.document), "utf-8")
    for name, page in (("blank", drawn("row_numbers", 0, seed=1)), ("page", drawn("row_numbers", entry="balance"))):
        scan = page.scan()
        picture = Image.fromarray(np.uint8(255 * scan.grey.clip(0, 1)))
        picture.save(f"{name}.png", dpi=(25.4 / scan.x_mm, 25.4 / scan.y_mm))
    status, error = passbook(capsys, "learn", "page.png", "--form", "form.json", "--out", "mine.json")
    assert status == 2 and "holds an entry" in error and not (tmp_path / "mine.json").exists()
    assert passbook(capsys, "locate", "page.png", "--form", "form.json")[1]["status"] == "unreadable"
    assert passbook(capsys, "learn", "blank.png", "--form=form.json", "--out=mine.json", "--picture=a.png")[0] == 0
    status, found = passbook(capsys, "locate", "page.png", "--form", "mine.json", "--picture", "b.png")
    assert (status, found["next_row"], found["rows"][2:]) == (0, 4, ["dark", "empty", "empty", "empty"])
    assert all(np.asarray(Image.open(name)).std() > 0 for name in ("a.png", "b.png"))
