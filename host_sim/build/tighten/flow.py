"""What a function's jumps imply: which values are still needed, which uses share one, and what runs often."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

from host_sim.build.tighten.thumb import HIGH, Op

VIRTUAL = HIGH + 5  # from here on, a variable has no place yet
_CLOBBERED = 0b1111 | 1 << HIGH + 4  # by a call: r0 to r3, and r12
_TURNS = 6  # that a loop is taken to make


def mask_of(variables: Iterable[int]) -> int:
    return sum(1 << variable for variable in set(variables))


def members(mask: int) -> Iterator[int]:
    while mask:
        yield (variable := mask.bit_length() - 1)
        mask ^= 1 << variable


def written_by(op: Op) -> int:
    return _CLOBBERED if op.name == "call" else 0 if op.to is None else 1 << op.to


def live_after(ops: list[Op]) -> list[int]:
    """For each operation, a bit for each variable whose value may yet be read."""
    effects = [(mask_of(op.reads), written_by(op)) for op in ops]
    at_label: Counter[int | None] = Counter()
    after = [0] * len(ops)
    while True:
        live, before = 0, at_label.copy()
        for index in reversed(range(len(ops))):
            op = ops[index]
            if op.name == "label":
                at_label[op.label] = live
            elif op.name in ("jump", "return"):
                live = at_label[op.label]
            elif op.name == "branch":
                live |= at_label[op.label]
            after[index] = live
            live = live & ~effects[index][1] | effects[index][0]
        if at_label == before:
            return after


def frequencies(ops: list[Op]) -> list[int]:
    """A guess at how often each operation runs, from the loops around it."""
    starts = {op.label: index for index, op in enumerate(ops) if op.name == "label"}
    ends = {op.label: index for index, op in enumerate(ops)}
    loops = [(start, ends[label]) for label, start in starts.items()]
    return [_TURNS ** sum(start < index <= end for start, end in loops) for index in range(len(ops))]


def rename(ops: list[Op], names: dict[int, int]) -> None:
    """A new name may have a newer one in its turn."""
    for op in ops:
        op.to = None if op.to is None else last_name(op.to, names)
        op.reads = [last_name(variable, names) for variable in op.reads]


def last_name(variable: int, names: dict[int, int]) -> int:
    while variable in names:
        variable = names[variable]
    return variable


def without_places(ops: list[Op]) -> list[Op]:
    """Give each value a variable of its own. Registers remain only where a caller or a helper expects them."""
    live = {op.label: after for op, after in zip(ops, live_after(ops), strict=True) if op.name == "label"}
    fresh = count(VIRTUAL)
    at_label = {label: {variable: next(fresh) for variable in members(mask)} for label, mask in live.items()}
    now = {register: next(fresh) for register in range(4)}
    out = [ops[0], *(Op("mov", variable, [register]) for register, variable in now.items())]
    same: dict[int, int] = {}
    for op in ops[1:]:
        if op.label is not None:
            for old, there in at_label[op.label].items():
                if old in now and (here := last_name(now[old], same)) != (there := last_name(there, same)):
                    same[here] = there
        reads = [now.setdefault(variable, next(fresh)) for variable in op.reads]
        if op.name in ("call", "return"):
            fixed = op.name == "call"  # its address can be anywhere
            out += [Op("mov", register, [now[register]]) for register in op.reads[fixed:]]
            out.append(Op(op.name, None, reads[:fixed] + op.reads[fixed:]))
            now = {old: new for old, new in now.items() if old > 3 and fixed} | {0: next(fresh)}
            out += [Op("mov", now[0], [0])] * fixed
            continue
        if op.to is not None:
            now[op.to] = next(fresh)
        out.append(Op(op.name, None if op.to is None else now[op.to], reads, op.number, op.label, op.condition))
        if op.name in ("label", "jump"):
            now = dict(at_label[op.label]) if op.name == "label" else {}
    rename(out, same)
    return out
