"""The benchmark's timeline: its sums, its picture, and the figures that are set beside their targets."""

import pytest
from PIL import Image

from host_sim import pictures
from host_sim.benchmarks.benchmark import against_targets
from host_sim.benchmarks.timeline import Timeline
from host_sim.benchmarks.visits import Visit
from host_sim.benchmarks.watched import Served
from host_sim.cli import main
from host_sim.pictures.timelines import timeline_picture


@pytest.fixture
def visit():
    spans = {"cpu": [(0, 1), (6, 7.5)], "sensor": [(2, 3), (5, 6)], "motor": [(1, 2.5), (8, 9)], "printer": [(3, 5)]}
    timeline = Timeline(spans, [(0.5, "mediaInserted"), (7.5, "verdict"), (10, "reply")], 10, 400_000)
    return Visit("a board", Served({}, 0, 0, 0, 0, 10), timeline, 2, 0)


def test_parts_that_work_at_once_count_once(visit):
    assert visit.floor_s() == 6 and visit.verdict_s() == (5, 3)
    assert visit.busy_s() == {"cpu": 2.5, "sensor": 2, "motor": 2.5, "printer": 2, "adc": 0.8}


def test_a_pause_between_two_lines_is_no_rest_but_the_cpu_s_pauses_all_count():
    timeline = Timeline()
    for part in ("sensor", "cpu"):
        for start in (0, 0.003, 0.02):
            timeline.note(part, start, start + 0.001)
    assert timeline.spans["sensor"] == [(0, 0.004), (0.02, 0.021)] and len(timeline.spans["cpu"]) == 3


def test_the_picture_has_a_row_for_each_visit(visit, tmp_path):
    figure = timeline_picture([visit, visit])
    pictures.save(figure, tmp_path / "visit.png")
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert labels == ["CPU 2.50 s", "sensor 2.00 s", "motor 2.50 s", "printer 2.00 s"] and len(figure.axes) == 4
    with Image.open(tmp_path / "visit.png") as picture:
        assert picture.width > picture.height


def test_a_figure_stands_beside_its_target_and_its_floor():
    rows = against_targets({"visit_s": 14, "visit_floor_s": 9.5, "line_us": 99})
    assert [row[1:] for row in rows] == [(99, "at most 100", True), (14, "at most 13 (floor 9.5)", False)]


def test_a_picture_that_cannot_be_written_is_named_before_the_long_run(tmp_path, capsys):
    assert main(["bench", "--picture", str(tmp_path / "missing/visit.png")]) == 2
    assert "cannot write a picture there" in capsys.readouterr().err
