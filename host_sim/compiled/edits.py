"""What the rebuild changes in rp2040py's source: types for its hot paths, a count of each pin's edges, and `burst.h`.

Each edit is a regular expression and what replaces it, or a function of the file's text.
"""

import re
from collections.abc import Callable

Edit = tuple[str, str] | Callable[[str], str]

# Python modules that run for each conversion, division or look at the time.
PLAIN = ("peripherals/dma", "peripherals/adc", "peripherals/timer", "peripherals/peripheral", "sio", "utils/fifo")
FIFO_PXD = """cimport cython
@cython.final
cdef class FIFO:
    cdef public list buffer
    cdef public long _start, _used
    cpdef push(self, value)
    cpdef pull(self)
"""

_FINAL = (r"^cdef class ", "cimport cython\n@cython.final\ncdef class ")  # spares each call a search for an override
_OFFSETS = (r"\(self, offset: int", "(self, long long offset")
_FIFO = "from rp2040py.utils.fifo cimport FIFO\n"
_PIO = "from rp2040py.native._pio cimport RPPIO\n"
_CASTS = """
cdef inline unsigned int u32(long long value) noexcept:
    return <unsigned int>value
cdef inline int s32(long long value) noexcept:
    return <int>value
"""
_CHANNEL = """from rp2040py.native._rp2040 cimport RP2040
from rp2040py.native._simulation_clock cimport ClockAlarm
cdef class RPDMAChannel:
    cdef public object dma, _transfer_fn
    cdef public RP2040 rp2040
    cdef public ClockAlarm transfer_alarm
    cdef public long long index, _ctrl, _read_addr, _write_addr, _trans_count, _dreq_counter
    cdef public long long _trans_count_reload, _treq_value, _data_size, _chain_to, _ring_mask
"""
_ADC = """cdef class RPADC:
    cdef dict __dict__
    cdef public object rp2040, on_adc_read, channel_values, dreq
    cdef public FIFO fifo
    cdef public long long cs, fcs, int_enable, int_force, raw_write_value
    cdef public bint busy, err
    def warn(self, message):
        BasePeripheral.warn(self, message)
    def write_uint32_atomic(self, offset, value, kind):
        self.raw_write_value = value
        self.write_uint32(offset, atomic_update(self.read_uint32(offset), kind, value) if kind else value)
"""
_BURST = """cdef extern from "burst.h":
    ctypedef struct Burst:
        unsigned int *r
        unsigned char *ram
        unsigned char *flash
        unsigned char *rom
        unsigned int ram_bytes, flash_bytes, rom_bytes
        int n, z, c, v, masked, quiet
        long long divisions, miss_cycles, misses, stalled_cycles
        unsigned int cached[1024][2]
    void through_cache(Burst *state, unsigned int address) noexcept
    void reset_sio(Burst *state) noexcept
    bint read_sio(Burst *state, unsigned int offset, unsigned int *value) noexcept
    bint write_sio(Burst *state, unsigned int offset, unsigned int value) noexcept
    long long run_burst(Burst *state, long long limit) noexcept
"""
_CACHE = """    def empty_cache(self, long long miss_cycles):
        self.burst.miss_cycles = miss_cycles
        for index in range(1024):
            self.burst.cached[index][0] = self.burst.cached[index][1] = 0

    @property
    def misses(self):
        return self.burst.misses

"""


def _numbers_in_place(text: str) -> str:
    """A module's named numbers, written out wherever its functions use them."""
    values: dict[str, int] = {}
    for name, expression in re.findall(r"^([A-Z]\w*) = ((?:0x\w+|\d+)(?: << \d+)?) *(?:#.*)?$", text, re.MULTILINE):
        number, _, shift = expression.partition(" << ")
        values[name] = int(number, 0) << int(shift or 0)
    start = text.index("    def __init__(")
    body = re.sub(r"(?<![.\w])[A-Z]\w*\b", lambda m: f"{values[m[0]]}LL" if m[0] in values else m[0], text[start:])
    return text[:start] + body


def _properties_in_place(text: str) -> str:
    for name, expression in re.findall(
        r"@property\n +def (\w+)\(self\).*:\n +return ([^\n(]*\([^\n]*\)[^\n]*)\n", text
    ):
        text = re.sub(rf"\bself\.{name}\b", f"({expression})", text)
    return text


def _typed_methods(*names: str) -> Edit:
    return rf"def ({'|'.join(names)})\((.*)\)( -> .*)?:$", r"cpdef \1(\2):"


_FIFO_LEVELS = [
    (r"(self\.\w*fifo)\.empty", r"(\1._used == 0)"),
    (r"(self\.\w*fifo)\.full", r"(\1._used == len(\1.buffer))"),
    (r"(self\.\w*fifo)\.item_count", r"\1._used"),
]

EDITS: dict[str, list[Edit]] = {
    "native/_cortex_m0_core.pyx": [
        _FINAL,
        (r"^from \S+_bit cimport .*", _CASTS),
        (r"^ +core\.bl_taken\(.*\n", ""),  # a debugger's hook
        (r"def check_condition\(self.*", "cdef bint check_condition(self, unsigned int cond) noexcept:"),
    ],
    "native/_cortex_m0_core.pxd": [
        _FINAL,
        (r"\Z", "    cdef bint check_condition(self, unsigned int cond) noexcept\n"),
    ],
    "native/_rp2040.pyx": [
        _FINAL,
        (r"read_uint32_le\((self\.\w+), (.*)\)$", r"(<unsigned int *>&\1[\2])[0]"),
        (r"read_uint16_le\((self\.\w+), (.*)\)$", r"(<unsigned short *>&\1[\2])[0]"),
        (r"write_uint32_le\((self\._sram), (.*), val\)$", r"(<unsigned int *>&\1[\2])[0] = val"),
        (r"write_uint16_le\((self\._sram), (.*), val\)$", r"(<unsigned short *>&\1[\2])[0] = val"),
        (r"self\.find_peripheral\(addr\)", "(<dict>self.peripherals).get((addr >> 14) << 2)"),
        (r"^        if FLASH_START <= addr < .*\n", r"\g<0>            through_cache(&self.burst, addr)\n"),
        # The divider and the spinlocks are those of `burst.h`, whoever reaches them.
        (r"^( +)self\.sio(\.reset\(\)| = RPSIO.*)\n", r"\g<0>\1reset_sio(&self.burst)\n"),
        (
            r"^( +)return .*self\.sio\.read",
            r"\1if read_sio(&self.burst, addr - SIO_START, &offset): return offset\n\g<0>",
        ),
        (r"self\.sio\.write_uint32\(", r"if not write_sio(&self.burst, addr - SIO_START, val): \g<0>"),
        (r"^    def find_peripheral\(", _CACHE + r"\g<0>"),
    ],
    "native/_rp2040.pxd": [
        _FINAL,
        (r"\A", _BURST),
        (r"\Z", "    cdef public object peripherals, sio, dma, gpio\n    cdef Burst burst\n"),
    ],
    "native/_gpio_pin.pxd": [_FINAL, (r"\Z", "    cdef public long long edges\n    cdef list _pio\n")],
    "native/_gpio_pin.pyx": [
        _FINAL,
        (r"^import logging\n", "import logging\n" + _PIO),
        (r"^( +)return \(<unsigned int>rp\.pio\[(\d)\]", r"\1if self._pio is None:\n\1    self._pio = rp.pio\n\g<0>"),
        (r"<unsigned int>rp\.pio\[(\d)\]", r"(<RPPIO>self._pio[\1])"),
        (r"^( +)self\._last_state = s\n", r"\g<0>\1self.edges += 1\n\1if not <set>self._listeners:\n\1    return\n"),
    ],
    "native/_pio.pxd": [
        _FINAL,
        (r"\Z", "    cpdef pin_values_changed(self, unsigned int value, unsigned int first_pin, unsigned int count)\n"),
    ],
    "native/_pio.pyx": [
        _FINAL,
        _typed_methods("pin_values_changed"),
        # The one change of behaviour. A push or pop of many registers must not cost a state machine time.
        (r"(MAX_ARREARS_FP = <long long>)8 ", r"\g<1>256 "),
        (r"^from \S+_gpio_pin cimport .*", r"\g<0>\nfrom rp2040py.native._rp2040 cimport RP2040"),
        (r"gpio = self\.rp2040\.gpio", "gpio = <list>(<RP2040>self.rp2040).gpio"),
        (
            r"^( +)if SM0_CLKDIV <= offset <= SM0_PINCTRL:\n +return",
            r"\1if offset == RXF0:\n\1    return (<StateMachine>self.machines[0]).read_fifo()\n\g<0>",
        ),
    ],
    "native/_state_machine.pxd": [
        _FINAL,
        (r"\A", _PIO + _FIFO),
        (r"object pio$", "RPPIO pio"),
        (r"object (\wx_fifo)$", r"FIFO \1"),
    ],
    "native/_state_machine.pyx": [
        _FINAL,
        _properties_in_place,
        *_FIFO_LEVELS,
        (r"^ +from \S+ import FIFO\n", ""),
        (r"self\.pio\.check_interrupts\(\)", r"if self.pio.irq0_int_enable | self.pio.irq1_int_enable: \g<0>"),
    ],
    "peripherals/dma.pyx": [
        _numbers_in_place,
        _OFFSETS,
        (r"^ +from \S+ import RP2040\n", "    pass\n"),
        (r"^class RPDMAChannel:\n", _CHANNEL),
        _typed_methods("schedule_transfer"),
        (
            r"for channel in self\.channels:\n +if channel\.treq ==",
            r"wanted = <long long>dreq_channel\n            \g<0>",
        ),
        (
            r"for channel in (self\.channels:\n +if) channel\.treq == dreq_channel",
            r"for channel in <list>\1 (<RPDMAChannel>channel)._treq_value == wanted",
        ),
        (r"== TREQ\.PERMANENT:\n(.*schedule\(0\)\n +)else:", r"== 0x3F:\n\1elif self._treq_value >= 0x3B:"),
    ],
    "peripherals/adc.pyx": [
        _numbers_in_place,
        _OFFSETS,
        (r"value: int", "long long value"),
        *_FIFO_LEVELS,
        (r"^from \S+ import FIFO\n", _FIFO + "from rp2040py.peripherals.peripheral import atomic_update\n"),
        (r"= (DREQChannel\.DREQ_ADC)", r"= int(\1)"),
        _typed_methods("read_uint32", "write_uint32", "_update_dma", "complete_adc_read", "start_adc_read"),
        (r"^class RPADC\(BasePeripheral\):\n", _ADC),
        (r"super\(\)\.(\w+)\(", r"BasePeripheral.\1(self, "),
        (r"(self\.fifo\.push\(value\)\n.*\n +)(self\.check_interrupts\(\))", r"\1if self.int_enable: \2"),
    ],
    "sio.pyx": [_numbers_in_place, _OFFSETS, (r"\bsigned\b", "is_signed")],  # a keyword in Cython
    "utils/fifo.pyx": [
        (r"^class FIFO:\n", "cdef class FIFO:\n"),
        _FINAL,
        (r"value: int", "value"),
        _typed_methods("push", "pull"),
    ],
}
