"""The linker, which remains for old callers: what it makes of a program, what it refuses, and its tracebacks."""

import subprocess
import sys
from pathlib import Path

import mpy_cross
import pytest
from host_sim.build.linker import lay_out, link, trace
from host_sim.build.linker.loops import comprehensions_as_loops
from host_sim.build.linker.program import LinkError
from host_sim.build.tighten.mpy import with_lines

from firmware import memory
from host_sim import build
from tests.support.helpers import MICROPYTHON


@pytest.mark.slow
def test_the_firmware_itself_is_handed_back_as_the_build_compiles_it():
    modules, messages = build.linked()
    assert messages == b"" and "class Link:" in modules["firmware.host.link"]
    assert "firmware/forms/standard.json" in build.data_files(build.laid_out())
    frames = trace.explain(build.laid_out(), 'File "firmware/host/link.py", line 1, in <module>')
    assert list(frames) == ["firmware/host/link.py:1: <module>"]


def toy(tmp_path, parts=(), **modules):
    root = tmp_path / "source/firmware"
    root.mkdir(parents=True)
    source = Path(memory.__file__).read_text("utf-8")
    owner = "import sys\n_calls = []\n" + source[source.index("def stand_in") :]
    for name, text in {"__init__": "", "memory": f"MESSAGES = 'messages'\n{owner}", **modules}.items():
        (root / f"{name}.py").write_text(text, "utf-8")
    linked, messages = link(root, "firmware.main", parts)
    (tmp_path / "firmware").mkdir()
    (tmp_path / "messages").write_bytes(messages)
    for module, text in linked.items():
        (tmp_path / "firmware" / f"{module.partition('.')[2] or '__init__'}.py").write_text(text, "utf-8")
    return linked


def test_a_linked_program_does_what_its_source_does(tmp_path):
    linked = toy(
        tmp_path,
        [["a:Thing.__init__"]],
        a="N = 2 * 3\ndef name(): return 'a'\ndef parse(n): return n * N\ndef unused(): return name()\n"
        "class Thing:\n    def __init__(self, n): self.n = parse(n)\n",
        b="def name(): return 'a sentence that stays in flash'\n",
        main="from firmware import a, b\ndef run(name='c'): return a.name(), b.name(), name, a.Thing(n=7).n",
    )
    code = "import sys; from firmware.main import run; print(run(), 'firmware.part0' in sys.modules)\n"
    code += "from firmware.a import N, unused; print(N, unused())"
    out = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert out.stdout == "('a', 'a sentence that stays in flash', 'c', 42) False\n6 a\n", out.stderr
    assert not any(word in linked["firmware.core"] for word in ("parse", "unused", "stays in flash"))


@pytest.mark.parametrize(
    ("body", "loops"),
    [
        ("return [x * 2 for x in x if x if x < 3], x", 1),
        ("return [a for a, b in zip(x, x)] + [(b, x) for b in x], sum([n for n in x])", 3),
        ("for n in [v for v in x]:\n  x = x + [v + n for v in x[:1]]\n return x", 2),
        ("return x.pop(), [v for v in x]", 0),
        ("return not x and [1 // 0 for v in 'a']", 0),
        ("return [[v for v in x] for w in x], [lambda: v for v in x][0]()", 0),
    ],
)
def test_a_comprehension_written_as_a_loop_does_the_same(body, loops):
    source, results = f"def f(x):\n {body}\n", []
    for text in (source, comprehensions_as_loops(source)):
        exec(text, scope := {})
        results.append(scope["f"]([0, 1, 2, 3]))
    assert results[0] == results[1] and text.count(".append(") == loops


def test_numbered_attributes_do_not_collide_in_a_subclass(tmp_path):
    main = "class A:\n    def __init__(self): self._one, self._shared = 1, 2\n"
    main += "class B(A):\n    def _sum(self):\n        self._four = 4\n        return self._four + self._one\n"
    main += "def run(b=B()): return b._sum(), b._shared"
    linked = toy(tmp_path, main=main)
    code = "from firmware.main import run; print(run())"
    out = subprocess.run([sys.executable, "-S", "-c", code], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert out.stdout == "(5, 2)\n" and "_four" not in linked["firmware.core"], out.stderr


@pytest.mark.parametrize(
    ("parts", "main", "cause"),
    [
        ([], "n = []\ndef run():\n    global n", "global"),
        ([], "from firmware import memory\ndef run(): return memory", "used as a value"),
        ([["main:gone"]], "", "not found"),
    ],
)
def test_what_cannot_be_linked_is_refused(tmp_path, parts, main, cause):
    with pytest.raises(LinkError, match=cause):
        toy(tmp_path, parts, main=main)


def test_a_local_may_have_the_name_of_the_function_that_fetches_a_sentence(tmp_path):
    toy(tmp_path, main="def run(message=1): return 'a sentence that stays in flash', message")
    code = "from firmware.main import run; print(*run())"
    out = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=tmp_path)
    assert out.split() == b"a sentence that stays in flash 1".split()


@pytest.mark.parametrize("name", ["_message", "_stand_in", "FUNCTIONS", "_list0", "_item1", "_3"])
@pytest.mark.parametrize(
    "main", ["{} = []", "def run({}): pass", "def {}(): pass", "import sys as {}", "def run(x): return [1 for {} in x]"]
)
def test_a_name_that_the_linker_brings_in_is_refused_wherever_it_is_bound(tmp_path, name, main):
    with pytest.raises(LinkError, match=f"firmware/main.py:1: the linker needs the name {name}"):
        toy(tmp_path, main=main.format(name))


@pytest.mark.parametrize(
    ("parts", "main", "cause"),
    [
        ([], "class A:\n    def f(self): self._0 = 1", "needs the name _0"),
        ([["main:A.open"]], "class A:\n    def open(self): return open('x')", "would hide the built-in"),
        ([], "from firmware.a import A as B\nclass C(B): pass", "its base must go by its own name"),
    ],
)
def test_other_clashes_are_refused(tmp_path, parts, main, cause):
    with pytest.raises(LinkError, match=cause):
        toy(tmp_path, parts, a="class A: pass", main=main)


def test_a_traceback_from_micropython_leads_to_each_function_in_the_source(tmp_path):
    many = ", ".join(f"argument{n}" for n in range(70))  # their names make its prelude longer
    main = f"""\
SIZES = [n for n in range(3)]
def _helper({many}):
    return sorted(SIZES, key=lambda n: argument1 // argument0)
class Other:
    def _step(self): return 1
class Thing:
    def __init__(self): _helper(*range(70))
class Walker:
    def _step(self, spare=lambda: 0): return Other()._step and Thing()
    def go(self): return self._go()
    def _go(self): return self._step()
def run(): Walker().go()
"""
    toy(tmp_path, [["main:Thing.__init__"]], main=main)
    program = lay_out(tmp_path / "source/firmware", "firmware.main", [["main:Thing.__init__"]])
    for module in ("core", "part0"):
        source, name = tmp_path / f"firmware/{module}.py", "firmware." + module
        assert mpy_cross.run("-O3", "-s", trace.file_name(name), str(source)).wait() == 0
        compiled = source.with_suffix(".mpy")
        compiled.write_bytes(with_lines(compiled.read_bytes(), trace.marks(program, name)))
        source.unlink()
    said = subprocess.run(
        [MICROPYTHON, "-c", "from firmware.main import run; run()"], cwd=tmp_path, capture_output=True
    )
    frames = [frame for frame in trace.explain(program, (said.stdout + said.stderr).decode()) if "main.py" in frame]
    assert [frame.removeprefix("firmware/main.py:") for frame in frames] == [
        "12: run", "10: Walker.go", "11: Walker._go", "9: Walker._step", "7: Thing.__init__", "2: _helper",
        "2: _helper.<lambda>",
    ]  # fmt: skip
