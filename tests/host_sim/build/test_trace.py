"""`passbook trace`. `emulator/test_board_start.py` gives it a traceback from the board."""

import inspect
import json

import pytest

from firmware.host.link import Link
from tests.support.helpers import passbook

LINE = inspect.getsourcelines(Link.receive)[1] + 3


@pytest.mark.parametrize(
    ("frame", "status", "said"),
    [
        (f'File "firmware/host/link.py", line {LINE}, in receive', 0, f"firmware/host/link.py:{LINE}: Link.receive"),
        ('File "<stdin>", line 1, in <module>', 0, "<stdin>:1: <module>"),
        (f'File "firmware/host/link.py", line {LINE}, in flush', 2, "another version"),
        ('File "firmware/gone.py", line 5, in run', 2, "another version"),
        ('File "core.py", line 57, in _7', 2, "another version"),
        ("nothing", 2, "no traceback found"),
    ],
)
def test_it_takes_a_reply_and_knows_another_version(tmp_path, capsys, frame, status, said):
    (tmp_path / "reply.txt").write_text(json.dumps({"detail": f"firmware error: KeyError(1,); {frame}"}), "utf-16")
    found = passbook(capsys, "trace", tmp_path / "reply.txt")
    assert found[0] == status and said in str(found[1])
