"""The order in which a visit's lines are proved, printed and checked. All that overlaps in time is decided here.

With three heads, each step waits for the one before. So it does for the first line on `tcd1208`, and for any that
is in doubt. Otherwise the rows are proved ahead, in one journey down the page, and each line then goes so:

    sensor  | scans line 2 |                 |                                    | scans line 3 |
    motor   |   with it    | to row 3        | at rest                | to line 3 |   with it    |
    printer |              |                 | prints line 3          |           |              |
    CPU     |  takes it in | first look at 2 | reads and grades line 2, to its end|  takes it in |

There is one picture, so a line's verdict must be in before the next pass.
"""

from firmware.book.document import Document
from firmware.config.budget import RESERVE_BYTES
from firmware.errors import Fault
from firmware.host.reply import line_keys, verdict_event
from firmware.inspect.grades import GradedLine, by_contrast
from firmware.inspect.page.glance import EMPTY, FRINGE, MARK, NAMES
from firmware.transaction._press import Press
from firmware.transaction._verdicts import Verdicts
from firmware.transaction.account import Account

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.book.inspector import Inspector
    from firmware.book.line._fresh import FreshLine
    from firmware.book.line.inspector import LineInspector
    from firmware.transaction.handover import Parts

_READING_BYTES = 17408  # of the heap, to read a line back, or a request that the host sends again (emulated)


class Schedule:
    def __init__(self, station: "Parts", document: Document, account: Account, stop_on: str) -> None:
        self._station, self._document, self._account, self._stop_on = station, document, account, stop_on
        self._state = station.handover.state
        self._verdicts = Verdicts(station, document)
        self.press = Press(station, document, account)
        self.stopped: str | None = None  # why no more lines may follow

    def next_row(self, inspector: "Inspector", row: int) -> int:
        """The next that is proved empty, or 0. A slight mark, or no room, costs the row. More ends the visit."""
        self._state.enter("survey")
        grid = self._document.form.grid
        row = grid.after(row)
        while row:
            verdict = inspector.prove(row)
            if verdict == EMPTY:
                return row
            if verdict not in (MARK, FRINGE):
                reason = "row %d, the next, is not empty (%s)" % (row, NAMES[verdict])
                raise inspector.page.refusal("unreadable", reason, row)
            row = grid.after(row)
        self.stopped = "full"
        return 0

    def in_turn(self, inspector: "Inspector", row: int, texts: "list[str]") -> None:
        """From a row that has been proved."""
        for number, text in enumerate(texts):
            if self.stopped or not (row := self.next_row(inspector, row) if number else row):
                break
            self.press.position(inspector.place_line(row, text))
            self.press.send(text, row)
            self.press.wait()
            self._state.enter("grade")
            self._conclude(inspector, inspector.check_line(row, text), number, row, text)

    def overlapped(self, inspector: "LineInspector", row: int, texts: "list[str]") -> None:
        """The same, as in the diagram above."""
        press, waiting = self.press, None  # the last line, if its verdict is not in
        try:
            for number, text in enumerate(texts):
                if number and inspector.is_proved(row + 1):
                    row += 1
                elif number and not (row := self.next_row(inspector, row)):
                    break
                press.position(inspector.place_line(row, text), inspector.is_proved(row))
                press.send(text, row, not waiting)  # the heap has no room for a message beside a line that is half read
                left = len(texts) - number - 1
                while waiting and waiting.work():
                    if press.finished():
                        inspector.set_off(bool(left) and not inspector.is_proved(row + 1))
                press.wait()
                if waiting:
                    line, waiting = waiting, None
                    self._conclude(inspector, inspector.verdict(line), number - 1, row - 1, line.text)
                    del line
                if number and left and not (self.stopped or inspector.is_proved(row + 1)):
                    self._prove_ahead(inspector, row + 1, texts[number + 1 :])
                self._state.enter("grade")
                line = inspector.look_at_line(text)
                if inspector.is_proved(row + 1) and not self.stopped:
                    press.set_off(inspector.place_line(row + 1, texts[number + 1]))
                    waiting = line if self._stop_on == "illegible" and inspector.is_legible(line) else None
                if waiting:
                    self._account.note(True)
                else:
                    self._conclude(inspector, inspector.verdict(line), number, row, text)
                del line
                if self.stopped:
                    break
        except Fault:
            press.give_up()
            self._salvage(inspector, waiting)
            raise

    def _prove_ahead(self, inspector: "LineInspector", first: int, texts: "list[str]") -> None:
        """As many rows as the heap can remember. Any that is not plainly empty is left for `next_row`."""
        free = self._station.devices.housekeeper.free_bytes()
        count = inspector.rows_to_prove(
            first, len(texts), None if free is None else free - RESERVE_BYTES - _READING_BYTES
        )
        if count:
            self._state.enter("survey")
            for n in range(count):
                self._station.devices.clock.tick()
                if not inspector.prove_ahead(first + n, texts[n], n == count - 1):
                    break
            self._verdicts.check_heads(None)  # they found nothing, so they must show that they can still see

    def _conclude(self, inspector: "Inspector", graded: "GradedLine | None", number: int, row: int, text: str) -> None:
        if not graded or graded.grade == "illegible" or graded.matches_expected is False:
            pcs = inspector.ink_left(row, text)
            if pcs is None:
                self._verdicts.check_heads(None)
                # It stays in doubt: it may be elsewhere on the page, or too pale to find.
                raise Fault("printer", "the line left no ink in row %d: check the printer, its cable and ribbon" % row)
            graded = graded or by_contrast(self._document.work.settings.levels, pcs)
        self._verdicts.check_heads(graded)
        self._record(graded, number, row)
        if graded.grade == "illegible" or not (graded.passed() or self._stop_on == "illegible"):
            self.stopped = self._stop_on

    def _record(self, graded: GradedLine, number: int, row: int) -> None:
        self._account.note(True, line_keys(graded), number)
        self._verdicts.show(graded, verdict_event(graded, number, row))

    def _salvage(self, inspector: "LineInspector", line: "FreshLine | None") -> None:
        """After a fault, the last line's picture is still there. If it cannot be finished, that line has no verdict."""
        try:
            if line:
                row = line.bare.row
                self._record(inspector.verdict(line, False), self._account.rows.index(row), row)
        except Fault:
            pass
