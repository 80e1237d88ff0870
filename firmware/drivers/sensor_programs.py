"""PIO programs that clock a sensor and push the word 4 (the ADC's START_ONCE) for each sample.

A line takes four counts, which `firmware.config.readout` works out. The clock is side-set.
"""

import rp2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rp2.asm_pio import (
        clear,
        in_,
        invert,
        irq,
        isr,
        jmp,
        label,
        mov,
        noblock,
        nop,
        not_y,
        osr,
        out,
        pin,
        pins,
        pull,
        set,
        wait,
        x,
        x_dec,
        y,
        y_dec,
    )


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
    """Toshiba CCDs: reads out line after line for ever, with no help from the CPU or DMA.

    The set pins are ICG and SH. A clock is four ticks, and never changes. A word in the FIFO sets the
    length of the lines from then on: their clocks - 18.
    """
    pull(noblock).side(1)[1]  # with none, it takes X
    mov(x, osr).side(0)[1]
    set(y, 5).side(1)
    set(pins, 0).side(1)  # ICG falls
    nop().side(0)[1]
    set(pins, 2).side(1)[1]  # SH rises, for seven clocks
    label("shift")
    nop().side(0)[1]
    jmp(y_dec, "shift").side(1)[1]
    set(y, 5).side(0)[1]
    set(pins, 0).side(1)[1]
    label("wait")
    nop().side(0)[1]
    jmp(y_dec, "wait").side(1)[1]
    mov(y, x).side(0)[1]
    irq(4).side(1)
    set(pins, 1).side(1)  # ICG rises in the middle of a high clock
    label("line")
    nop().side(0)[1]
    jmp(y_dec, "line").side(1)[1]
    nop().side(0)[1]


@rp2.asm_pio(autopush=True)
def ccd_samples() -> None:
    """Follows `ccd` at its rate. Counts: that one's length, clocks before - 1, samples - 1, clocks a sample - 3."""
    pull()
    pull()
    mov(x, osr)
    pull()
    mov(y, osr)
    pull()
    irq(clear, 4)
    wait(1, irq, 4)[1]  # type: ignore[arg-type]  # the stubs know irq only as an instruction
    label("before")
    jmp(x_dec, "before")[3]
    label("sample")
    set(x, 4)[1]
    in_(x, 32)  # just past the middle of the element
    mov(x, osr)
    label("stride")
    jmp(x_dec, "stride")[3]
    jmp(y_dec, "sample")[3]


@rp2.asm_pio(
    out_init=rp2.PIO.OUT_HIGH, sideset_init=rp2.PIO.OUT_LOW, set_init=rp2.PIO.OUT_LOW, out_shiftdir=rp2.PIO.SHIFT_LEFT
)
def line_two_rate() -> None:
    """TCD1208: reads out line after line for ever, with an element for each edge of the clock.

    The out pin is the clock, whose next level is kept in ISR. RS is side-set, and SH is the set pin. A word in the FIFO
    sets the lines from then on. From the top it has the elements before the window (12 bits), in it (11) and after it
    (9), each less one. The last is shifted out as 12 bits, and so counts in eights. With 0 in the middle there is no
    window. `ccd_samples` follows it.
    """
    label("line")
    pull(noblock).side(0)  # with none, it takes X
    mov(x, osr).side(0)
    set(pins, 1).side(0)[15]  # SH, while the clock rests high
    set(pins, 0).side(0)
    irq(4).side(0)[1]  # so that the sweep's conversions start midway between an edge and RS
    out(y, 12).side(0)
    label("before")
    mov(pins, isr).side(0)[5]
    mov(isr, invert(isr)).side(1)
    jmp(y_dec, "before").side(0)
    out(y, 11).side(0)
    jmp(not_y, "line").side(0)
    label("window")
    mov(pins, isr).side(0)[15]
    mov(isr, invert(isr)).side(1)[15]
    jmp(y_dec, "window").side(0)[3]
    out(y, 12).side(0)
    label("after")
    mov(pins, isr).side(0)[5]
    mov(isr, invert(isr)).side(1)
    jmp(y_dec, "after").side(0)


@rp2.asm_pio(out_init=rp2.PIO.OUT_HIGH, sideset_init=rp2.PIO.OUT_LOW, set_init=rp2.PIO.OUT_LOW)
def line_one_rate() -> None:
    """The same, with every element as slow as a window's. Its word is the number of elements, less one."""
    pull(noblock).side(0)
    mov(x, osr).side(0)
    set(pins, 1).side(0)[15]
    set(pins, 0).side(0)[3]
    irq(4).side(0)
    mov(y, x).side(0)
    label("element")
    mov(pins, isr).side(0)[15]
    mov(isr, invert(isr)).side(1)[15]
    jmp(y_dec, "element").side(0)[3]


@rp2.asm_pio(sideset_init=rp2.PIO.OUT_HIGH)
def strobe() -> None:
    """Puts the lamp out at each SH, for X + 1 eights of ticks. The lamp is side-set, and SH is the in pin."""
    wait(1, pin, 0).side(1)
    mov(y, x).side(0)
    label("unlit")
    jmp(y_dec, "unlit").side(0)[7]


def program_for(is_ccd: bool, whole_line: bool = False, two_rates: bool = False) -> "Any":
    """The one that drives the sensor's pins."""
    if whole_line:
        return line_two_rate if two_rates else line_one_rate
    return ccd if is_ccd else two_rate


def sampler() -> "Any":
    return ccd_samples
