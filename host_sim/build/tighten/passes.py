"""Rewrites of a function's operations, none of which changes what it stores, calls or returns."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass

from host_sim.build.tighten.flow import VIRTUAL, live_after, without_places, written_by
from host_sim.build.tighten.registers import with_places
from host_sim.build.tighten.thumb import EQUAL, HIGH, SLOT, UNEQUAL, Op, tied


@dataclass(frozen=True, eq=False)
class _Shifted:
    """The value of a variable, shifted right with its sign."""

    source: int
    bits: int


def _straighten(ops: list[Op]) -> Iterator[Op]:
    """Branch on a comparison itself, never over a jump, and drop what cannot be reached."""
    live = live_after(ops)
    uses = Counter(op.label for op in ops if op.name != "label")
    index, reached = 0, True
    while index < len(ops):
        op, following = ops[index], ops[index + 1 : index + 7]
        shape = [other.name for other in following]
        if op.name == "branch" and shape == ["set", "jump", "label", "set", "label", "branch"]:
            no, over, yes_label, yes, end, test = following
            if (
                (op.label, over.label, uses[op.label], uses[over.label]) == (yes_label.label, end.label, 1, 1)
                and (no.to, no.number, yes.to, yes.number, test.reads, test.number) == (0, 0, 0, 1, [0], 0)
                and test.condition in (EQUAL, UNEQUAL)
                and not live[index + 6] & 1
            ):
                op.label, op.condition = test.label, op.condition ^ (test.condition == EQUAL)
                index += 6
        elif op.name == "branch" and shape[:2] == ["jump", "label"] and following[1].label == op.label:
            op.label, op.condition = following[0].label, op.condition ^ 1
            index += 1
        index += 1
        if op.name == "label":
            if uses[op.label]:
                reached = True
                yield op
        elif reached and not (op.name == "jump" and shape[:1] == ["label"] and following[0].label == op.label):
            reached = op.name not in ("jump", "return")
            yield op


def _with_number(op: Op, value: int) -> None:
    """Put the last register's known value into the instruction, where there is a form for it."""
    if op.name == "mul" and value > 1 and value.bit_count() == 1:
        op.name, value = "lsl", value.bit_length() - 1
    shift = op.name in ("lsl", "lsr", "asr") and 0 < value < 32
    if shift or (op.name in ("branch", "add", "sub") and value < 256):
        op.reads, op.number = op.reads[:1], value


def _fold(op: Op, known: list[Hashable]) -> None:
    """Work out a number that viper builds in steps. Make one shift of a signed shift and the mask that undoes that."""
    match op.name, known, op.number:
        case "lsl", [int(value)], int(bits):
            op.name, op.reads, op.number = "set", [], value << bits & 0xFFFFFFFF
        case "add", [int(value)], int(more):
            op.name, op.reads, op.number = "set", [], value + more & 0xFFFFFFFF
        case "and", [_Shifted(source, bits), int(mask)], None if mask == 0xFFFFFFFF >> bits:
            op.name, op.reads, op.number = "lsr", [source], bits


def _propagate(ops: list[Op], placed: bool) -> Iterator[Op]:
    """Between labels, read each value from the variable that has held it longest: once `placed`, a low register."""
    values: dict[int, Hashable] = {}  # in the order in which they were set; a number stands for itself
    for op in ops:
        if op.name == "label":
            values.clear()
        for variable in op.reads:
            values.setdefault(variable, object())
        if not placed and len(op.reads) == 2 and op.number is None:
            if op.name in ("add", "mul") and isinstance(values[op.reads[0]], int):
                op.reads.reverse()
            if isinstance(known := values[op.reads[1]], int):
                _with_number(op, known)
        if not placed:
            _fold(op, [values[variable] for variable in op.reads])
        if op.name not in ("call", "return"):
            for n in range(placed and tied(op), len(op.reads)):
                wanted = values[op.reads[n]]
                holders = [
                    v for v, value in values.items() if value == wanted and (v < SLOT if placed else v >= VIRTUAL)
                ]
                op.reads[n] = holders[0] if holders and (placed or not isinstance(wanted, int)) else op.reads[n]
        value = values[op.reads[0]] if op.name == "mov" else op.number if op.name == "set" else object()
        value = (
            _Shifted(op.reads[0], op.number)
            if not placed and op.name == "asr" and op.number and op.reads != [op.to]
            else value
        )
        if op.to in values and values[op.to] == value:
            continue
        values = {v: held for v, held in values.items() if not written_by(op) >> v & 1}
        values = {v: held for v, held in values.items() if not (isinstance(held, _Shifted) and held.source == op.to)}
        if op.to is not None:
            values[op.to] = value
        yield op


def _prune(ops: list[Op]) -> list[Op]:
    """Drop results that are never read."""
    while True:
        kept = [op for op, live in zip(ops, live_after(ops), strict=True) if op.to is None or live >> op.to & 1]
        if len(kept) == len(ops):
            return ops
        ops = kept


def _add_in_place(ops: list[Op]) -> Iterator[Op]:
    """A high register can be added to without a copy."""
    live, index = live_after(ops), 0
    while index < len(ops):
        match ops[index : index + 3]:
            case [Op("mov", int(copy), [high]), Op("add", int(total), [one, two]), Op("mov", int(back), [stored])] if (
                back == high >= HIGH
                and stored == total
                and (one == copy) != (two == copy)
                and not live[index + 2] & (1 << copy | 1 << total)
            ):
                yield Op("add", high, [high, one + two - copy])
                index += 3
            case _:
                yield ops[index]
                index += 1


def improve(ops: list[Op]) -> list[Op]:
    for _ in range(3):
        ops = list(_straighten(ops))
    ops = with_places(_prune(list(_propagate(without_places(ops), False))))
    return list(_add_in_place(_prune(list(_propagate(ops, True)))))
