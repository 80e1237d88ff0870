"""Gives each variable a place. Viper keeps all but two on the stack, though the processor has thirteen registers.

Most instructions can use only r0 to r7, so those go to the variables that are used most often. Any other is copied
to one of them for each use, from r8 to r12 or else from the frame.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count

from host_sim.build.tighten.flow import VIRTUAL, frequencies, last_name, live_after, members, rename, written_by
from host_sim.build.tighten.thumb import HIGH, SLOT, Op, Unknown, tied

_COMMUTING = ("and", "eor", "orr", "mul")
_R12 = HIGH + 4  # which needs no saving
_BRIEF = 4  # operations for each use, of a variable that is on its way to or from a helper
_WORTH_SAVING = 1000  # uses, for which another high register is saved and restored


def _clashes(ops: list[Op]) -> Counter[int]:
    """For each variable, a bit for each other that cannot share its place."""
    clashes: Counter[int] = Counter()
    for op, live in zip(ops, live_after(ops), strict=True):
        if op.name == "mov":
            live &= ~(1 << op.reads[0])
        elif tied(op) and op.name not in _COMMUTING and len(op.reads) == 2:
            live |= 1 << op.reads[1]  # the result's place is set first
        for variable in members(written_by(op)):
            clashes[variable] |= live & ~(1 << variable)
    for variable, others in list(clashes.items()):
        for other in members(others):
            clashes[other] |= 1 << variable
    return clashes


def _merge_copies(ops: list[Op]) -> list[Op]:
    clashes, same = _clashes(ops), dict[int, int]()
    for op, _ in sorted(zip(ops, frequencies(ops), strict=True), key=lambda pair: -pair[1]):
        if op.name == "mov" and op.to is not None:
            one, other = last_name(op.to, same), last_name(op.reads[0], same)
            if one != other and min(one, other) >= VIRTUAL and not clashes[one] >> other & 1:
                same[one] = other
                clashes[other] |= clashes[one]
                for third in members(clashes[one]):
                    clashes[third] |= 1 << other
    rename(ops, same)
    return [op for op in ops if op.name != "mov" or op.reads != [op.to]]


def _uses(ops: list[Op]) -> Counter[int]:
    uses: Counter[int] = Counter()
    for op, frequency in zip(ops, frequencies(ops), strict=True):
        for variable in op.reads + ([] if op.to is None else [op.to]):
            uses[variable] += frequency
    return uses


def _partners(ops: list[Op]) -> dict[int, Counter[int]]:
    """For each variable, the copies that would be saved if it shared a register with another."""
    partners: dict[int, Counter[int]] = defaultdict(Counter)
    for op, frequency in zip(ops, frequencies(ops), strict=True):
        if op.to is not None and (op.name == "mov" or tied(op)):
            for other in op.reads[: 1 + (op.name in _COMMUTING)]:
                partners[op.to][other] += frequency
                partners[other][op.to] += frequency
    return partners


def _low_registers(ops: list[Op], aside: set[int]) -> tuple[dict[int, int], set[int]]:
    """The register of each variable that is not set `aside`, and those that found none."""
    clashes, uses, partners = _clashes(ops), _uses(ops), _partners(ops)
    lasting = 0  # the variables that outlive the next operation; to set any other aside would free nothing
    spans: Counter[int] = Counter()
    for op, live, frequency in zip(ops, live_after(ops), frequencies(ops), strict=True):
        lasting |= live & ~written_by(op) if op.name != "mov" or op.reads[0] not in aside else 0
        for variable in members(live):
            spans[variable] += frequency
    wanting = [variable for variable in uses if variable >= VIRTUAL and variable not in aside]
    arguments = {v for v in wanting if min(partners[v], default=v) < SLOT and spans[v] <= _BRIEF * uses[v]}
    wanting.sort(key=lambda v: (v not in arguments, lasting >> v & 1, -uses[v] / (1 + spans[v]) ** 0.5, v))
    holders = [1 << register for register in range(8)]
    places = {register: register for register in range(8)}
    for variable in wanting * 3:  # the later turns move each to its partners
        if variable in places:
            holders[places[variable]] ^= 1 << variable
        if free := [register for register in range(8) if not holders[register] & clashes[variable]]:
            saved = Counter[int | None]()
            for other, copies in partners[variable].items():
                saved[places.get(other)] += copies * (other != variable)
            places[variable] = max(free, key=lambda register: saved[register])
            holders[places[variable]] |= 1 << variable
    left = set(wanting) - set(places)
    if any(not lasting >> variable & 1 for variable in left):
        raise Unknown
    return {variable: place for variable, place in places.items() if variable >= VIRTUAL}, left


def _through_registers(ops: list[Op], aside: set[int], fresh: Iterator[int]) -> Iterator[Op]:
    for op in ops:
        if op.name != "mov" or {op.to, *op.reads} <= aside:
            copies = {variable: next(fresh) for variable in op.reads if variable in aside}
            yield from (Op("mov", copy, [variable]) for variable, copy in copies.items())
            op.reads = [copies.get(variable, variable) for variable in op.reads]
            if op.to in aside and op.name != "mov":
                op.to, place = next(fresh), op.to
                yield op
                op = Op("mov", place, [op.to])
        yield op


def _other_places(ops: list[Op], aside: set[int]) -> dict[int, int]:
    clashes, uses, places = _clashes(ops), _uses(ops), {}
    holders: dict[int, int] = {_R12: 1 << _R12}
    for variable in sorted(aside, key=lambda v: (-uses[v], v)):
        high = [place for place in range(_R12, HIGH - 1, -1) if place in holders or uses[variable] >= _WORTH_SAVING]
        place = next(p for p in (*high, *range(SLOT, HIGH)) if not holders.get(p, 0) & clashes[variable])
        places[variable], holders[place] = place, holders.get(place, 0) | 1 << variable
    return places


def _as_the_processor_needs(ops: list[Op], places: set[int]) -> Iterator[Op]:
    """With the frame made to fit, high registers saved, and each tied operation's first operand in its result."""
    words = max([place - SLOT + 1 for place in places if SLOT <= place < HIGH], default=0)
    saved = dict(enumerate(sorted(places & set(range(HIGH, _R12))), SLOT + words))
    words = (words + len(saved) + 1) // 2 * 2  # the stack stays on a multiple of 8
    for op in ops:
        if op.name == "return":
            for slot, register in saved.items():
                yield from (Op("mov", 1, [slot]), Op("mov", register, [1]))
            op.reads, op.number = [0, *saved.values()], words
        elif tied(op) and op.to is not None and op.to != op.reads[0]:
            if op.to in op.reads:
                op.reads.reverse()
            else:
                yield Op("mov", op.to, op.reads[:1])
                op.reads[0] = op.to
        yield op
        if op.name == "enter":
            op.number = words
            for slot, register in saved.items():
                yield from (Op("mov", 4, [register]), Op("mov", slot, [4]))


def with_places(ops: list[Op]) -> list[Op]:
    ops, aside = _merge_copies(ops), set[int]()
    fresh = count(max(VIRTUAL, *_uses(ops)) + 1)
    while True:
        places, left = _low_registers(ops, aside)
        if not left:
            break
        aside |= left
        ops = list(_through_registers(ops, aside, fresh))
    places |= _other_places(ops, aside)
    rename(ops, places)
    return list(_as_the_processor_needs(ops, set(places.values())))
