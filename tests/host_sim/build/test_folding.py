"""The build's one rewrite of the source changes no result and no line."""

import ast

import pytest

from host_sim.build.folding import Folder
from host_sim.build.sources import firmware_sources, in_import_order, source_of

OTHER = "from micropython import const\nWIDE = const(3 << 4)\nHALF = WIDE / 2 - 25\nTEXT = 'é'\n"


def folded(text):
    return Folder({"other": source_of("other.py", OTHER)}).folded(source_of("own.py", text))


def result_of(text):
    scope = {}
    exec(text.replace("from other import", "WIDE, HALF, TEXT = 48, -1.0, 'é'  #"), scope)
    return scope["result"]


@pytest.mark.parametrize(
    ("text", "gone"),
    [
        ("from other import HALF, WIDE\nresult = HALF**2, -HALF, 'éé', int(WIDE), WIDE.bit_length()", "HALF WIDE"),
        (
            "from other import WIDE, TEXT\n_OWN = (\n  WIDE\n  + 1\n)\ndef f(n=_OWN): return n\nresult = f(), TEXT",
            "_OWN",
        ),
        ("TYPE_CHECKING = False\nif TYPE_CHECKING:\n    import absent\nresult = 1", "TYPE_CHECKING"),
        ("from other import HALF\nresult = int(HALF)", "HALF"),
        ("N = 1\ndef f(N): return N\nresult = f(2), N", ""),
        ("N = 1\ndef f():\n    global N\n    N += 1\nf()\nresult = N", ""),
        ("N = 1\nresult = [N for N in (5, 6)], N", ""),
        ("N = 1\nclass C:\n    N = 2\n    M = N\nresult = C.M, N", ""),
        ("_N = 1\nresult = f'{_N}', _N", ""),
    ],
)
def test_it_does_what_the_source_does_on_the_same_lines(text, gone):
    assert result_of(folded(text)) == result_of(text) and folded(text).count("\n") == text.count("\n")
    assert not any(name in folded(text) for name in gone.split())


def test_a_public_number_and_one_that_is_passed_on_can_still_be_imported():
    assert (
        folded("from other import HALF as HALF, WIDE\nOWN = 2 * WIDE\n") == "from other import HALF as HALF\nOWN = 96\n"
    )


def test_an_import_that_only_annotates_goes_unless_it_is_passed_on_or_another_library_s():
    annotated = "def f(a: TEXT, b: 'TEXT') -> TEXT:\n    c: TEXT = a\n"
    assert "import" not in folded("from other import TEXT\n" + annotated)
    for kept in (
        "from other import TEXT as TEXT\n",
        "from library import TEXT\n",
        "from other import TEXT\nf = TEXT\n",
    ):
        assert folded(kept + annotated) == kept + annotated


def test_an_import_from_viper_stays_only_if_the_compiled_code_reads_it():
    kernel = "from firmware.viper import micropython, ptr8\n@micropython.viper\ndef f(p: ptr8): return ptr8(p)\n"
    assert "import" not in folded(kernel)
    assert folded(kernel + "micropython.heap_lock()").startswith("from firmware.viper import micropython\n")


def test_every_statement_of_the_firmware_stays_on_its_line_under_its_name():
    def outline(tree):
        inner = [node for top in tree.body if isinstance(top, ast.FunctionDef | ast.ClassDef) for node in ast.walk(top)]
        return [(type(n), n.lineno, n.end_lineno, getattr(n, "name", "")) for n in inner if isinstance(n, ast.stmt)]

    folder = Folder(firmware_sources())
    for source in firmware_sources().values():
        assert outline(ast.parse(folder.folded(source))) == outline(source.tree), source.path


def test_each_module_is_run_after_its_package_and_its_imports():
    order = in_import_order(["firmware.transaction.journal"])
    assert order[-1] == "firmware.transaction.journal" and "firmware" not in order
    assert "firmware.host.service" not in order
    assert order.index("firmware.errors") < order.index("firmware.config.storage")
    assert order.index("firmware.transaction") < order.index("firmware.transaction.account")
