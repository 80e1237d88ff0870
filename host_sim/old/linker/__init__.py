"""Only for old callers: lays a package's source out for a small heap. It moves definitions, and changes no logic.

The project's own firmware runs from flash, and is handed back as the build compiles it. Of any other package:

- `firmware.core` holds whatever the station in service can reach, as one module.
- `firmware.part0` and so on hold the functions that the caller lists, and what only
  they use. The core has a stand-in for each, which loads its part for the length of the call.
- Each source module becomes a front that offers its own names, so imports work as on a desktop.

Named numbers are replaced by their values. REWRITES lists the further savings, each of which can be left out.
"""

import ast
import builtins
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from host_sim.build.folding import Folder
from host_sim.build.sources import firmware_sources
from host_sim.files import FIRMWARE
from host_sim.old.linker.loops import comprehensions_as_loops
from host_sim.old.linker.program import FETCH, Definition, LinkError, Program
from host_sim.old.linker.squeeze import (
    bare_classes,
    bare_tuples,
    built_ins_at_hand,
    common_names_first,
    lift_texts,
    number_private_arguments,
    number_private_attributes,
)

CORE = "firmware.core"
REWRITES = ("messages", "numbered names", "borrowed names", "loops", "common names", "bare classes")


@dataclass(frozen=True)
class Linked:
    modules: dict[str, str]  # the source that the board runs
    messages: bytes
    contents: dict[str, list[Definition]]  # each module's functions and classes, in their order there
    code: list[Definition]  # all of those, in an order that is the same for every board


def link(
    root: Path, entry: str, parts: Sequence[Sequence[str]], passing: Sequence[str] = ()
) -> tuple[dict[str, str], bytes]:
    """The source of each module for the board, by name, and the messages."""
    linked = lay_out(root, entry, parts, passing)
    return linked.modules, linked.messages


def lay_out(
    root: Path,
    entry: str,
    parts: Sequence[Sequence[str]],
    passing: Sequence[str] = (),
    resident: Sequence[str] = (),
    without: Collection[str] = (),
    unused: Sequence[str] = (),
) -> Linked:
    """`entry` starts the station. `passing` names the classes whose objects do not outlive the part that makes them.

    `resident` names modules that only some boards import, and that this one will. They go into the core too.
    `unused` names functions that this board never calls. They go into a last part, with all that only they use.
    """
    if root.resolve() == FIRMWARE.resolve():
        folder = Folder(firmware_sources())
        texts = {name: folder.folded(source) for name, source in firmware_sources().items()}
        return Linked(texts, b"", {name: [] for name in texts}, [])
    program, numbered = Program(root), "numbered names" not in without
    if numbered:
        number_private_attributes(program.statements(), set())
        number_private_arguments(program.statements())
    moved = [
        [program.detach(name, part << 8 | index) for index, name in enumerate(names)]
        for part, names in enumerate([*parts, unused] if unused else parts)
    ]
    program.resolve(resident)
    # An object outlives the part that made it, so its class stays.
    classes = [d for part in moved[: len(parts)] for d in _reached(part) if isinstance(d.statement, ast.ClassDef)]
    classes = [d for d in classes if f"{d.module.removeprefix('firmware.')}:{d.name}" not in passing]
    fetch = program.offered("firmware.memory")["message"]
    roots = [definition for module in (entry, "firmware", *resident) for definition in program.own(module)]
    core = _name(_reached([fetch, *roots, *classes]), {FETCH: fetch})
    core = {definition: name for definition, name in core.items() if definition.name}
    core = core if "borrowed names" in without else _with_borrowed_names(core)
    source, messages = _squeezed(_write(core, {}), without)
    modules, contents = {CORE: source}, {CORE: list(core)}
    for number, part in enumerate(moved):
        names = _name(_reached([used for function in part for used in function.uses], core), {})
        names = _with_numbers(names) if numbered else names
        if hidden := {f.name for f in part} & {name for d in [*part, *names] for name in d.unbound}:
            raise LinkError(f"part {number}: the method {min(hidden)} would hide the built-in of that name")
        # These come first, so that a method's name cannot displace a global of the same name.
        listed = "".join(f"{f.source(names)}\nFUNCTIONS.append({f.name})\n" for f in part)
        modules[f"firmware.part{number}"] = "FUNCTIONS = []\n" + listed + _write(names, core)
        contents[f"firmware.part{number}"] = [*part, *(d for d in names if d not in core)]
    for module in program.modules:
        offered = program.offered(module)
        actions = [definition for definition in program.own(module) if not definition.name]
        names = _name(_reached([*offered.values(), *actions], core), offered)
        modules[module], contents[module] = _write(names, core), [d for d in names if d not in core]
    return Linked(
        {module: bare_tuples(text) for module, text in modules.items()},
        messages,
        {module: [d for d in definitions if d.is_code()] for module, definitions in contents.items()},
        program.code(),
    )


def _squeezed(source: str, without: Collection[str]) -> tuple[str, bytes]:
    source, texts = (source, b"") if "messages" in without else lift_texts(source, FETCH)
    source = source if "loops" in without else comprehensions_as_loops(source)
    source = built_ins_at_hand(source if "bare classes" in without else bare_classes(source))
    return source if "common names" in without else common_names_first(source), texts


def _reached(roots: Iterable[Definition], ends: Iterable[Definition] = ()) -> list[Definition]:
    """The roots and all that they use, in the order in which the source would run them."""
    found, todo, ends = set(), list(roots), set(ends)
    while todo:
        definition = todo.pop()
        if definition not in found:
            found.add(definition)
            todo += [] if definition in ends else definition.uses
    return sorted(found, key=lambda definition: definition.order)


def _name(definitions: list[Definition], offered: Mapping[str, Definition]) -> dict[Definition, str]:
    """A name for each in one namespace: its own, unless another has that or a local would hide it."""
    names = {definition: name for name, definition in offered.items()}
    if len(names) < len(offered):
        raise LinkError(f"one definition is offered under two names, among {sorted(offered)}")
    taken = set(offered) | {name for definition in definitions for name in definition.unbound}
    for definition in definitions:
        if definition not in names:
            name = definition.name
            while name and (name in taken or name in definition.hidden_as):
                name += "_"
            names[definition] = name
            taken.add(name)
    return {definition: names[definition] for definition in definitions}


def _with_borrowed_names(names: Mapping[Definition, str]) -> dict[Definition, str]:
    """Kernels, data and classes are in no traceback, so each takes an attribute's name, which the heap has anyway."""
    nodes = [node for definition in names for node in ast.walk(definition.statement)]
    taken = {*names.values(), *dir(builtins), *(name for definition in names for name in definition.unbound)}
    spare = sorted({node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr[0] != "_"} - taken)
    borrowed = dict(names)
    for definition in names:
        match definition.statement:
            case ast.ClassDef(bases=[ast.Name("Exception" | "ValueError")]):
                pass  # its name is in its message
            # The compiler knows viper's types by their spelling.
            case ast.Assign() | ast.ClassDef() | ast.FunctionDef(decorator_list=[_]) if (
                definition.module != "firmware.viper"
            ):
                if name := next((name for name in spare if name not in definition.hidden_as), None):
                    borrowed[definition] = spare.pop(spare.index(name))
    return borrowed


def _with_numbers(names: Mapping[Definition, str]) -> dict[Definition, str]:
    """A name stays in the heap when its part has gone, so all that a part names is numbered, as private names are."""
    taken = {name for definition in names for name in definition.hidden_as}
    numbers = (f"_{n}" for n in range(1 << 16) if f"_{n}" not in taken)
    # The compiler knows viper's types by their spelling.
    return {d: name if d.module == "firmware.viper" else next(numbers) for d, name in names.items()}


def _write(names: Mapping[Definition, str], core: Mapping[Definition, str]) -> str:
    lines = [
        f"from {CORE} import {core[definition]} as {name}" if definition in core else definition.source(names)
        for definition, name in names.items()
    ]
    return "\n".join(lines) + "\n"
