"""The ARMv6-M instructions that viper uses, to and from a list of operations.

A variable is a register, 0 to 7; or from SLOT on, a word of the stack frame; or from HIGH on, r8 to r12. Flags matter
only between a comparison and the branch straight after it, so those two are one operation.
"""

import struct
from collections import Counter
from dataclasses import dataclass, field

SLOT = 8
HIGH = SLOT + 128
EQUAL, UNEQUAL = 0, 1  # conditions; the lowest bit inverts any of them

# By name: the form with a register, and the form with a 5-bit number and its unit.
_THREE = {
    "add": 0x1800, "sub": 0x1A00, "str": 0x5000, "strh": 0x5200, "strb": 0x5400,
    "ldr": 0x5800, "ldrh": 0x5A00, "ldrb": 0x5C00,
}  # fmt: skip
_FIVE = {
    "lsl": (0x0000, 1), "lsr": (0x0800, 1), "asr": (0x1000, 1), "str": (0x6000, 4), "ldr": (0x6800, 4),
    "strb": (0x7000, 1), "ldrb": (0x7800, 1), "strh": (0x8000, 2), "ldrh": (0x8800, 2),
}  # fmt: skip
IN_PLACE = {"and": 0x4000, "eor": 0x4040, "lsl": 0x4080, "lsr": 0x40C0, "asr": 0x4100, "orr": 0x4300, "mul": 0x4340}
_NOP, _NEGATE, _COMPARE, _COMPARE_NUMBER = 0xBF00, 0x4240, 0x4280, 0x2800
_ENTER, _LEAVE, _MAKE_FRAME, _DROP_FRAME = 0xB5FE, 0xBDFE, 0xB080, 0xB000
_MOVE, _ADD_HIGH, _LOAD_NUMBER = 0x4600, 0x4400, 0x4800


class Unknown(Exception):
    """An instruction that viper's kernels are not known to use."""


@dataclass
class Op:
    """`to = name(*reads, number)`. A store reads its value first. Labels are addresses in the original.

    A call reads its address and then its arguments. The `number` of `enter` and `return` is the frame's words.
    """

    name: str
    to: int | None = None
    reads: list[int] = field(default_factory=list)
    number: int | None = None
    label: int | None = None
    condition: int = 0


def tied(op: Op) -> bool:
    """Must it write the register that it reads first?"""
    return op.name in IN_PLACE if op.number is None else op.name in ("add", "sub") and op.number > 7


def _signed(value: int, bits: int) -> int:
    return (value & (1 << bits) - 1) - ((value >> bits - 1 & 1) << bits)


def _simple(word: int) -> Op:
    low, middle, high, upper = word & 7, word >> 3 & 7, word >> 6 & 7, word >> 8 & 7
    for name, base in _THREE.items():
        if word & 0xFE00 == base:
            return Op(name, None, [low, middle, high]) if "str" in name else Op(name, low, [middle, high])
    for name, (base, unit) in _FIVE.items():
        if word & 0xF800 == base:
            number = (word >> 6 & 31) * unit
            if base < 0x2000 and not number:
                if name == "lsl":
                    return Op("mov", low, [middle])
                raise Unknown
            return Op(name, None, [low, middle], number) if "str" in name else Op(name, low, [middle], number)
    for name, base in IN_PLACE.items():
        if word & 0xFFC0 == base:
            return Op(name, low, [low, middle])
    if word >> 8 in (0xB4, 0xBC) and (word & 255).bit_count() == 1:
        register = (word & 255).bit_length() - 1
        return Op("pop", register) if word & 0x800 else Op("push", None, [register])
    known = {
        (0xFFC0, _MOVE): Op("mov", low, [middle]),
        (0xFFC0, _NEGATE): Op("neg", low, [middle]),
        (0xF800, 0x2000): Op("set", upper, [], word & 255),
        (0xF800, 0x3000): Op("add", upper, [upper], word & 255),
        (0xF800, 0x9800): Op("mov", upper, [SLOT + (word & 255)]),
        (0xF800, 0x9000): Op("mov", SLOT + (word & 255), [upper]),
        (0xFFC7, 0x4780): Op("call", None, [middle, 0, 1]),
        (0xFFFF, _ENTER): Op("enter"),
        (0xFFFF, _LEAVE): Op("return", None, [0]),
    }
    for (mask, value), op in known.items():
        if word & mask == value:
            return op
    raise Unknown


def _at(code: bytes, at: int) -> tuple[Op | None, int]:
    """The operation at an address, and its size."""
    word, second, third, fourth = struct.unpack_from("<4H", code + bytes(8), at)
    if word == _NOP or word & 0xFF00 == _DROP_FRAME:  # or makes it
        return None, 2
    if word & 0xF8FF == _LOAD_NUMBER and at % 4 == 0:  # loads the word after the next instruction
        value = third | fourth << 16
        if second == 0xE001:
            return Op("set", word >> 8 & 7, [], value), 8
        if second == 0x4487 | (word >> 8 & 7) << 3:
            return Op("jump", label=at + 6 + _signed(value, 32)), 8
    if word & 0xF800 == 0xE000:
        return Op("jump", label=at + 4 + 2 * _signed(word, 11)), 2
    if second >> 12 == 0xD and second >> 8 & 15 < 14:
        branch = Op("branch", label=at + 6 + 2 * _signed(second, 8), condition=second >> 8 & 15)
        if word & 0xFFC0 == _COMPARE:
            branch.reads = [word & 7, word >> 3 & 7]
            return branch, 4
        if word & 0xF800 == _COMPARE_NUMBER:
            branch.reads, branch.number = [word >> 8 & 7], word & 255
            return branch, 4
    return _simple(word), 2


def decode(code: bytes) -> list[Op]:
    found: dict[int, Op | None] = {}
    at = 0
    while at < len(code):
        found[at], size = _at(code, at)
        at += size
    targets = {op.label for op in found.values() if op and op.label is not None}
    if not targets <= set(found):
        raise Unknown
    ops: list[Op] = []
    pushed, third = 0, False
    for at, op in found.items():
        if at in targets:
            ops, third = [*ops, Op("label", label=at)], False
        if op:
            if pushed and (op.label is not None or max([op.to or 0, *op.reads]) >= SLOT):
                raise Unknown  # its place in the frame would have moved
            if op.name in ("push", "pop"):  # as a copy, to or from a word beyond the frame
                pushed += 1 if op.name == "push" else -1
                op = Op("mov", HIGH - pushed, op.reads) if op.reads else Op("mov", op.to, [HIGH - pushed - 1])
            elif op.name == "call":
                op.reads += [2] * third  # viper sets a third argument just before the call
            third = op.to == 2 or (third and op.name != "call")
            ops.append(op)
    return ops


def _either(kind: int, to: int, source: int) -> int:
    """An instruction that can name a high register."""
    to, source = (variable if variable < HIGH else variable - HIGH + 8 for variable in (to, source))
    return kind | (to & 8) << 4 | source << 3 | to & 7


def _words(op: Op, at: int) -> list[int]:
    """Of anything but a jump, a branch or a label."""
    name, reads, number = op.name, op.reads, op.number
    to = op.to or 0
    if name == "enter":
        return [_ENTER] + [_MAKE_FRAME | (number or 0)] * bool(number)
    if name == "return":
        return [_DROP_FRAME | (number or 0)] * bool(number) + [_LEAVE]
    if name == "call":
        return [0x4780 | reads[0] << 3]
    if name == "neg":
        return [_NEGATE | reads[0] << 3 | to]
    if name == "mov":
        if SLOT <= to < HIGH:
            return [0x9000 | reads[0] << 8 | to - SLOT]
        return [0x9800 | to << 8 | reads[0] - SLOT if SLOT <= reads[0] < HIGH else _either(_MOVE, to, reads[0])]
    if to >= HIGH:
        return [_either(_ADD_HIGH, to, reads[1])]
    first, others = (reads[0], reads[1:]) if op.to is None else (to, reads)
    if number is None:
        if name in IN_PLACE:
            return [IN_PLACE[name] | reads[1] << 3 | to]
        return [_THREE[name] | others[1] << 6 | others[0] << 3 | first]
    if name == "set":
        if number < 256:
            return [0x2000 | to << 8 | number]
        return [_NOP] * (at % 4 // 2) + [_LOAD_NUMBER | to << 8, 0xE001, number & 0xFFFF, number >> 16]
    if name in ("add", "sub"):
        if number < 8:
            return [_THREE[name] | 0x400 | number << 6 | reads[0] << 3 | to]
        return [(0x3000 if name == "add" else 0x3800) | to << 8 | number]
    base, unit = _FIVE[name]
    return [base | number // unit << 6 | others[0] << 3 | first]


def _flags_tell(op: Op, before: Op) -> bool:
    """Does a branch ask only whether the result that was just worked out is zero?"""
    worked_out = before.name in (*IN_PLACE, "add", "sub", "neg") and op.reads == [before.to]
    return worked_out and not op.number and op.condition in (EQUAL, UNEQUAL)


def _jump(op: Op, before: Op, at: int, target: int, reach: int) -> list[int] | None:
    """`reach` is 0 for the shortest form, up to 2. None if that does not get there."""
    words = []
    if op.name == "branch":
        one = _COMPARE_NUMBER | op.reads[0] << 8 | (op.number or 0)
        words = [one if len(op.reads) == 1 else _COMPARE | op.reads[1] << 3 | op.reads[0]]
        words = [] if _flags_tell(op, before) else words
        if not reach:
            step = (target - at - 2 * len(words) - 4) // 2
            return [*words, 0xD000 | op.condition << 8 | step & 255] if -128 <= step < 128 else None
        words.append(0xD000 | (op.condition ^ 1) << 8 | reach - 1)
    step = (target - at - 2 * len(words) - 4) // 2
    if reach < 2:
        return [*words, 0xE000 | step & 0x7FF] if -1024 <= step < 1024 else None
    return [*words, 0xF000 | step >> 11 & 0x7FF, 0xF800 | step & 0x7FF]  # BL: the function has saved LR


def encode(ops: list[Op]) -> bytes:
    """Large numbers follow the code, once each, where they are within reach of their use."""
    reach: Counter[int] = Counter()
    places: dict[int | None, int] = {}  # of each label, and of the numbers
    while True:
        words: list[int] = []
        numbers: dict[int, int] = {}
        found: dict[int | None, int] = {}
        short = []
        for index, op in enumerate(ops):
            at = 2 * len(words)
            if op.name == "label":
                found[op.label] = at
            elif op.name == "set" and op.number and op.number > 255 and not reach[index]:
                step = (places.get(None, 0) + 4 * numbers.setdefault(op.number, len(numbers)) - at - 2) // 4
                short += [index] * (step > 255)
                words.append(_LOAD_NUMBER | (op.to or 0) << 8 | step & 255)
            elif op.label is None:
                words += _words(op, at)
            else:
                jump = _jump(op, ops[index - 1], at, places.get(op.label, at), reach[index])
                short += [] if jump else [index]
                words += jump or _jump(op, ops[index - 1], at, at, reach[index]) or []
        words += [_NOP] * (len(words) % 2)
        found[None] = 2 * len(words)
        if found == places:
            if not short:
                return struct.pack(f"<{len(words)}H{len(numbers)}I", *words, *numbers)
            reach.update(short)
        places = found
