"""Says for certain what a row holds, after one head's close look."""

from firmware.inspect.page import evidence
from firmware.inspect.page.design import Discount
from firmware.inspect.page.glance import BUSY, DARK, DASHES, EMPTY, FRINGE, MARK, PALE, Glance
from firmware.inspect.page.picture import Eye
from firmware.three_heads import proof_net as network
from firmware.three_heads.proof_net import Network
from firmware.viper import const, ptr32

ALARM = const(29)  # the network's least score for an entry: lower, and more rows are skipped for nothing
_FAR_MM = const(40)  # from the dates: at 2 degrees, a ruled line has moved 1.4 mm
_ASKEW = const(22)  # what dashes must score more there
_UNSURE = const(8)  # a score so near to that is taken three times
_FRINGE = const(31)
_BUSY_PCS = const(38)
_HANGING_UM = (1700, 600)  # of ink from above: more than a speck on a ruled line, or a crease, has


def _is_far(eye: Eye, step: int, dates_mm: float) -> bool:
    return abs(eye.left_mm + step * network.STEP * eye.sample_mm - dates_mm) > _FAR_MM


def _entry_score(net: Network, eye: Eye, step: int, dates_mm: float) -> int:
    """Far from the dates, a ruled line that runs askew can lie where a line of dashes would."""
    like_dashes = net.at(step, network.DASHES) > net.at(step, network.WORDS) + _UNSURE
    return net.at(step, network.ENTRY) - _ASKEW * (like_dashes and _is_far(eye, step, dates_mm))


class Judge(Glance):
    def __init__(
        self, picture: ptr32, columns: int, discount: Discount, net: Network, dates_mm: float, room: memoryview
    ) -> None:
        """Rows are in their places at `dates_mm`, however the page lies."""
        super().__init__(picture, columns, discount, room)
        self._dates_mm = dates_mm
        self.network = net
        self.contrasts = b""  # what `measure` gave for the last row that was examined

    def examine(self, number: int, clear: int = 16) -> int:
        """The row that a close look has just crossed. A line needs `clear` tenths of a millimetre above its middle."""
        verdict = self.glance(number, 0)
        if verdict >= DARK:
            return verdict
        net, self.contrasts = self.network, self.measure()
        hanging = evidence.find_hanging(self._picture, 0, self._state, self._paper, self.discount.mask, clear)
        if not self.alarmed():
            if hanging >= _HANGING_UM[self.eye.fine] or net.highest(network.FRINGE) >= _FRINGE:
                return FRINGE
            return BUSY if self._is_word(_BUSY_PCS) else EMPTY
        if net.highest(network.WORDS) >= network.EVEN:
            return PALE
        step = net.best(network.DASHES)
        dashes = net.at(step, network.DASHES) >= network.EVEN
        return DASHES if dashes and not _is_far(self.eye, step, self._dates_mm) else MARK

    def alarmed(self) -> bool:
        """Does the network find print in that row, once what the design has like print is taken out?"""
        evidence.erase(self._picture, 0, self._state, self._paper, self.discount.mask)
        net, over = self.network, 0
        for nudge in (0, 1, -1):
            net.score(self.eye, self._picture, nudge)
            over += max([_entry_score(net, self.eye, step, self._dates_mm) for step in range(net.steps)]) - ALARM
            if abs(over) > _UNSURE + nudge * _UNSURE:
                break
        return over >= 0
