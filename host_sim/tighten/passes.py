"""Rewrites of a function's operations, none of which changes what it stores, calls or returns."""

from collections import Counter
from collections.abc import Hashable, Iterator

from host_sim.tighten.thumb import EQUAL, IN_PLACE, SLOT, UNEQUAL, Op

_ARGUMENTS = 0b0111  # of a call; its address is in r3
_CLOBBERED = 0b1111
_SPARE = (6, 3)  # registers that kernels leave all but idle: the table of names, and a call's address
_COMMUTING = ("and", "eor", "orr", "mul")
_ROUNDS = 3


def _mask(variables: list[int]) -> int:
    return sum(1 << variable for variable in set(variables))


def _writes(op: Op) -> int:
    return _CLOBBERED if op.name == "call" else 0 if op.to is None else 1 << op.to


def _live_after(ops: list[Op]) -> list[int]:
    """For each operation, a bit for each variable whose value may yet be read."""
    effects = [(_mask(op.reads) | _ARGUMENTS * (op.name == "call"), _writes(op)) for op in ops]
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


def _straighten(ops: list[Op]) -> Iterator[Op]:
    """Branch on a comparison itself, never over a jump, and drop what cannot be reached."""
    live = _live_after(ops)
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
    if (
        (op.name == "branch" and value < 256)
        or (op.name in ("lsl", "lsr", "asr") and 0 < value < 32)
        or (op.name in ("add", "sub") and value < (256 if op.to == op.reads[0] else 8))
    ):
        op.reads, op.number = op.reads[:1], value


def _tied(op: Op) -> bool:
    """Must it write the register that it reads first?"""
    return op.name in IN_PLACE if op.number is None else op.name in ("add", "sub") and op.number > 7


def _propagate(ops: list[Op]) -> Iterator[Op]:
    """Between labels, read each value from the register that has held it longest."""
    values: dict[int, Hashable] = {}  # in the order in which they were set; a number stands for itself
    for op in ops:
        if op.name == "label":
            values.clear()
        for variable in op.reads:
            values.setdefault(variable, object())
        if len(op.reads) == 2 and op.number is None and isinstance(known := values[op.reads[1]], int):
            _with_number(op, known)
        if op.name not in ("call", "return") and not op.name.startswith("scaled"):
            for n in range(_tied(op), len(op.reads)):
                holders = [v for v, value in values.items() if v < SLOT and value == values[op.reads[n]]]
                op.reads[n] = holders[0] if holders else op.reads[n]
        value = values[op.reads[0]] if op.name == "mov" else op.number if op.name == "set" else object()
        if op.to in values and values[op.to] == value:
            continue
        values = {v: held for v, held in values.items() if not _writes(op) >> v & 1}
        if op.to is not None:
            values[op.to] = value
        yield op


def _prune(ops: list[Op]) -> Iterator[Op]:
    """Drop results that are never read, and make a result where it is about to be moved."""
    live = _live_after(ops)
    index = 0
    while index < len(ops):
        op, move = ops[index], ops[min(index + 1, len(ops) - 1)]
        index += 1
        if op.to is not None and not live[index - 1] >> op.to & 1 and op.name != "pop":
            continue
        moved = op.to is not None and move.name == "mov" and move.reads == [op.to] and not live[index] >> op.to & 1
        if moved and (op.to or 0) < SLOT and (move.to or 0) < SLOT and not _tied(op):
            op.to = move.to
            index += 1
        if op.name.startswith("scaled"):
            idle = [r for r in range(4) if not (live[index - 1] | _mask(op.reads[:2])) >> r & 1]
            if idle:
                yield Op("lsl", idle[0], op.reads[2:], op.number)
                op = Op(op.name.split()[1], None, [*op.reads[:2], idle[0]])
        yield op


def _overwrite_operands(ops: list[Op]) -> list[Op]:
    """Where a copy is made only to be worked on, work on an operand that is no longer needed, and copy the result.

    The other passes then find that most of those copies are never read.
    """
    live = _live_after(ops)
    for index in range(len(ops) - 1):
        move, op = ops[index : index + 2]
        if move.name == "mov" and op.to is not None and _tied(op) and op.to == move.to and op.to not in op.reads[1:]:
            orders = [move.reads + op.reads[1:]]
            orders += [orders[0][::-1]] * (op.name in _COMMUTING and move.reads[0] < SLOT)
            for first, *rest in orders:
                if first < SLOT and first != op.to and not live[index + 1] >> first & 1:
                    ops[index : index + 2] = Op(op.name, first, [first, *rest], op.number), Op("mov", op.to, [first])
                    break
    return ops


def _into_registers(ops: list[Op]) -> None:
    """Give the most used words of the frame a spare register, where neither is set while the other is needed."""
    clashes: Counter[int] = Counter()
    for op, live in zip(ops, _live_after(ops), strict=True):
        for variable in range(_writes(op).bit_length()):
            if _writes(op) >> variable & 1:
                clashes[variable] |= live
    used = Counter(variable for op in ops for variable in (op.to or 0, *op.reads) if variable >= SLOT)
    moved = {}
    sharing = {register: [register] for register in _SPARE}
    for slot, _ in used.most_common():
        for register, others in sharing.items():
            if not any(clashes[slot] >> other & 1 or clashes[other] >> slot & 1 for other in others):
                others.append(slot)
                moved[slot] = register
                break
    for op in ops:
        op.to = None if op.to is None else moved.get(op.to, op.to)
        op.reads = [moved.get(variable, variable) for variable in op.reads]


def improve(ops: list[Op]) -> list[Op]:
    for last in (False, True):
        for _ in range(_ROUNDS):
            ops = list(_prune(list(_propagate(list(_straighten(ops))))))
        if not last:
            _into_registers(ops)
    for _ in range(_ROUNDS):
        ops = list(_prune(list(_propagate(_overwrite_operands(ops)))))
    return ops
