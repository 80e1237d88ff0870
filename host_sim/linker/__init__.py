"""Lays the firmware's source out for the board's heap. It moves definitions, and changes no logic.

MicroPython keeps imported code in RAM, and each module costs some hundred bytes beyond its code. So:

- `firmware.core` holds whatever the station in service can reach, as one module.
- `firmware.part0` and so on hold the functions that `firmware.memory.layout` lists, and what only
  they use. The core has a stand-in for each, which loads its part for the length of the call.
- Each source module becomes a front that offers its own names, so imports work as on a desktop.

Named numbers are replaced by their values, a class's private names by numbers, and the core's messages
stay in flash. Kernels and data borrow the names of attributes. Other function names are kept, for tracebacks.
"""

import ast
import builtins
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from host_sim.linker.loops import comprehensions_as_loops
from host_sim.linker.program import Definition, LinkError, Program
from host_sim.linker.squeeze import (
    bare_classes,
    bare_tuples,
    built_ins_at_hand,
    common_names_first,
    lift_texts,
    number_private_attributes,
    passing_texts,
)

CORE = "firmware.core"


def link(
    root: Path, entry: str, parts: Sequence[Sequence[str]], passing: Sequence[str] = ()
) -> tuple[dict[str, str], bytes]:
    """The source of each module for the board, by name, and the messages. `entry` starts the station.

    `passing` names the classes whose objects do not outlive the part that makes them.
    """
    program = Program(root)
    number_private_attributes(program.statements(), {re.split("[:.]", name)[-1] for names in parts for name in names})
    moved = [
        [program.detach(name, part << 8 | index) for index, name in enumerate(names)]
        for part, names in enumerate(parts)
    ]
    program.resolve()
    # An object outlives the part that made it, so its class stays.
    classes = [d for part in moved for d in _reached(part) if isinstance(d.statement, ast.ClassDef)]
    classes = [d for d in classes if f"{d.module.removeprefix('firmware.')}:{d.name}" not in passing]
    fetch = program.offered("firmware.memory")["message"]
    core = _name(_reached([fetch, *program.own(entry), *program.own("firmware"), *classes]), {})
    core = _with_borrowed_names({definition: name for definition, name in core.items() if definition.name})
    source, texts = lift_texts(_write(core, {}), core[fetch])
    linked = {CORE: common_names_first(built_ins_at_hand(bare_classes(comprehensions_as_loops(source))))}
    for number, part in enumerate(moved):
        # These come first, so that a method's name cannot displace a global of the same name.
        names = _name(_reached([used for function in part for used in function.uses], core), {})
        listed = "".join(f"{f.source(names)}\nFUNCTIONS.append({f.name})\n" for f in part)
        linked[f"firmware.part{number}"] = passing_texts(
            "FUNCTIONS = []\n" + listed + _write(names, core), linked[CORE]
        )
    for module in program.modules:
        offered = program.offered(module)
        actions = [definition for definition in program.own(module) if not definition.name]
        linked[module] = _write(_name(_reached([*offered.values(), *actions], core), offered), core)
    return {module: bare_tuples(text) for module, text in linked.items()}, texts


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
    """Kernels and data are in no traceback, so each takes a name that the heap holds anyway, as some attribute's."""
    nodes = [node for definition in names for node in ast.walk(definition.statement)]
    taken = {*names.values(), *dir(builtins), *(name for definition in names for name in definition.hidden_as)}
    taken |= {node.id for node in nodes if isinstance(node, ast.Name)}
    spare = sorted({node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr[0] != "_"} - taken)
    unseen = [d for d in names if isinstance(d.statement, ast.Assign) or getattr(d.statement, "decorator_list", None)]
    unseen = [d for d in unseen if d.module != "firmware.viper"]  # the compiler knows its types by their spelling
    return {**names, **dict(zip(unseen, spare, strict=False))}


def _write(names: Mapping[Definition, str], core: Mapping[Definition, str]) -> str:
    lines = [
        f"from {CORE} import {core[definition]} as {name}" if definition in core else definition.source(names)
        for definition, name in names.items()
    ]
    return "\n".join(lines) + "\n"
