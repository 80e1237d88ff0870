"""PIO programs that clock a sensor and push the word 4 (the ADC's START_ONCE) for each sample.

Both read four counts a line, which `firmware.readout` works out. The clock is side-set.
"""

import rp2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import in_, isr, jmp, label, mov, noblock, nop, osr, out, pins, pull, push, set, x, x_dec, y, y_dec


@rp2.asm_pio(
    sideset_init=rp2.PIO.OUT_LOW,
    set_init=rp2.PIO.OUT_LOW,
    autopull=True,
    autopush=True,
    push_thresh=3,
    in_shiftdir=rp2.PIO.SHIFT_LEFT,
)
def two_rate() -> None:
    """TSL1402R. Counts: pixels before, samples - 1, pixels after, ticks of rest. The set pin is SI."""
    out(x, 32).side(0)
    set(pins, 1).side(0)
    set(y, 4).side(1)  # holds the line, and puts out pixel 0
    set(pins, 0).side(0)
    jmp("before").side(0)
    label("skip")
    nop().side(1)
    label("before")
    jmp(x_dec, "skip").side(0)
    out(x, 32).side(0)[2]  # lets the first pixel settle
    label("sample")
    in_(y, 3).side(0)[15]
    nop().side(1)[2]
    jmp(x_dec, "sample").side(0)[2]
    out(x, 32).side(0)
    jmp("after").side(0)
    label("flush")
    nop().side(1)
    label("after")
    jmp(x_dec, "flush").side(0)
    out(x, 32).side(0)
    label("rest")
    jmp(x_dec, "rest").side(0)


@rp2.asm_pio(sideset_init=rp2.PIO.OUT_LOW, set_init=(rp2.PIO.OUT_HIGH, rp2.PIO.OUT_LOW))  # type: ignore[arg-type]  # the stubs ask for a list, which fails
def ccd() -> None:
    """Toshiba CCDs. Counts: clocks before, samples - 1, clocks a sample - 4, clocks after.

    The set pins are ICG and SH. Every instruction is half a clock, so the clock never changes.
    Nothing blocks: with its DMA stopped it counts down from 2**32, and the clock keeps running.
    """
    set(pins, 0).side(1)[1]  # ICG falls
    set(x, 5).side(0)[1]
    set(pins, 2).side(1)[1]  # SH rises one clock later, for seven
    label("shift")
    nop().side(0)[1]
    jmp(x_dec, "shift").side(1)[1]
    set(x, 5).side(0)[1]
    set(pins, 0).side(1)[1]
    label("wait")
    nop().side(0)[1]
    jmp(x_dec, "wait").side(1)[1]
    pull(noblock).side(0)[1]
    mov(x, osr).side(1)
    set(pins, 1).side(1)  # ICG rises in the middle of a high clock
    label("before")
    nop().side(0)[1]
    jmp(x_dec, "before").side(1)[1]
    pull(noblock).side(0)[1]
    mov(y, osr).side(1)[1]
    pull(noblock).side(0)[1]
    nop().side(1)[1]
    label("sample")
    set(x, 4).side(0)[1]
    mov(isr, x).side(1)[1]
    push(noblock).side(0)[1]
    mov(x, osr).side(1)[1]
    label("stride")
    nop().side(0)[1]
    jmp(x_dec, "stride").side(1)[1]
    nop().side(0)[1]
    jmp(y_dec, "sample").side(1)[1]
    pull(noblock).side(0)[1]
    mov(x, osr).side(1)[1]
    label("after")
    nop().side(0)[1]
    jmp(x_dec, "after").side(1)[1]
    nop().side(0)[1]


def program_for(is_ccd: bool) -> "Any":
    return ccd if is_ccd else two_rate
