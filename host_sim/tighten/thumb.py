"""The ARMv6-M instructions that viper uses, to and from a list of operations.

A variable is a register, 0 to 7, or from SLOT on a word of the stack frame. Flags matter only between a
comparison and the branch straight after it, so those two are one operation.
"""

import struct
from collections import Counter
from dataclasses import dataclass, field

SLOT = 8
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
_ENTER, _LEAVE = 0xB5FE, 0xBDFE


class Unknown(Exception):
    """An instruction that viper's kernels are not known to use."""


@dataclass
class Op:
    """`to = name(*reads, number)`. A store reads its value first. Labels are addresses in the original."""

    name: str
    to: int | None = None
    reads: list[int] = field(default_factory=list)
    number: int | None = None
    label: int | None = None
    condition: int = 0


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
        (0xFFC0, 0x4600): Op("mov", low, [middle]),
        (0xFFC0, _NEGATE): Op("neg", low, [middle]),
        (0xF800, 0x2000): Op("set", upper, [], word & 255),
        (0xF800, 0x3000): Op("add", upper, [upper], word & 255),
        (0xF800, 0x9800): Op("mov", upper, [SLOT + (word & 255)]),
        (0xF800, 0x9000): Op("mov", SLOT + (word & 255), [upper]),
        (0xFFC7, 0x4780): Op("call", None, [middle]),
        (0xFFFF, _ENTER): Op("raw", number=word),
        (0xFF00, 0xB000): Op("raw", number=word),  # makes or drops the frame
        (0xFFFF, _LEAVE): Op("return", None, [0]),
    }
    for (mask, value), op in known.items():
        if word & mask == value:
            return op
    raise Unknown


def _at(code: bytes, at: int) -> tuple[Op | None, int]:
    """The operation at an address, and its size."""
    word, second, third, fourth = struct.unpack_from("<4H", code + bytes(8), at)
    if word == _NOP:
        return None, 2
    if word & 0xF8FF == 0x4800 and at % 4 == 0:  # loads the word after the next instruction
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
    if word >> 8 == 0xB4 and fourth == word | 0x800:  # scales an index for one access, and then restores it
        scale, access = _simple(second), _simple(third)
        index = scale.to
        scaled = scale.name == "lsl" and word & 255 == 1 << scale.reads[0] and index == scale.reads[0]
        if scaled and "str" in access.name and access.reads[-1] == index and index not in access.reads[:-1]:
            return Op("scaled " + access.name, None, access.reads, scale.number), 8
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
    ops, pushed = [], 0
    for at, op in found.items():
        if op:
            pushed += (op.name == "push") - (op.name == "pop")
            if pushed and max([op.to or 0, *op.reads]) >= SLOT:  # its place in the frame would have moved
                raise Unknown
        ops += [Op("label", label=at)] * (at in targets) + ([op] if op else [])
    return ops


def _words(op: Op, at: int) -> list[int]:
    """Of anything but a jump, a branch or a label."""
    name, reads, number = op.name, op.reads, op.number
    to = op.to or 0
    if name in ("raw", "return"):
        return [number or _LEAVE]
    if name in ("push", "pop"):
        return [0xB400 | 1 << reads[0] if reads else 0xBC00 | 1 << to]
    if name == "call":
        return [0x4780 | reads[0] << 3]
    if name == "neg":
        return [_NEGATE | reads[0] << 3 | to]
    if name == "mov":
        if to >= SLOT:
            return [0x9000 | reads[0] << 8 | to - SLOT]
        return [0x9800 | to << 8 | reads[0] - SLOT if reads[0] >= SLOT else 0x4600 | reads[0] << 3 | to]
    first, others = (reads[0], reads[1:]) if op.to is None else (to, reads)
    if number is None:
        if name in IN_PLACE:
            return [IN_PLACE[name] | reads[1] << 3 | to]
        return [_THREE[name] | others[1] << 6 | others[0] << 3 | first]
    if name == "set":
        if number < 256:
            return [0x2000 | to << 8 | number]
        return [_NOP] * (at % 4 // 2) + [0x4800 | to << 8, 0xE001, number & 0xFFFF, number >> 16]
    if name.startswith("scaled"):
        index = reads[2]
        access = _words(Op(name.split()[1], None, reads), 0)
        return [0xB400 | 1 << index, number << 6 | index << 3 | index, *access, 0xBC00 | 1 << index]
    if name in ("add", "sub"):
        if number < 8:
            return [_THREE[name] | 0x400 | number << 6 | reads[0] << 3 | to]
        return [(0x3000 if name == "add" else 0x3800) | to << 8 | number]
    base, unit = _FIVE[name]
    return [base | number // unit << 6 | others[0] << 3 | first]


def _jump(op: Op, at: int, target: int, reach: int) -> list[int] | None:
    """`reach` is 0 for the shortest form, up to 2. None if that does not get there."""
    words = []
    if op.name == "branch":
        one = _COMPARE_NUMBER | op.reads[0] << 8 | (op.number or 0)
        words = [one if len(op.reads) == 1 else _COMPARE | op.reads[1] << 3 | op.reads[0]]
        if not reach:
            step = (target - at - 6) // 2
            return [*words, 0xD000 | op.condition << 8 | step & 255] if -128 <= step < 128 else None
        words.append(0xD000 | (op.condition ^ 1) << 8 | reach - 1)
    step = (target - at - 2 * len(words) - 4) // 2
    if reach < 2:
        return [*words, 0xE000 | step & 0x7FF] if -1024 <= step < 1024 else None
    return [*words, 0xF000 | step >> 11 & 0x7FF, 0xF800 | step & 0x7FF]  # BL: the function has saved LR


def encode(ops: list[Op]) -> bytes:
    reach: Counter[int] = Counter()
    places: dict[int | None, int] = {}
    while True:
        words: list[int] = []
        found, short = {}, []
        for index, op in enumerate(ops):
            at = 2 * len(words)
            if op.name == "label":
                found[op.label] = at
            elif op.label is None:
                words += _words(op, at)
            else:
                jump = _jump(op, at, places.get(op.label, at), reach[index])
                short += [] if jump else [index]
                words += jump or _jump(op, at, at, reach[index]) or []
        if found == places:
            if not short:
                return struct.pack(f"<{len(words)}H", *words)
            reach.update(short)
        places = found
