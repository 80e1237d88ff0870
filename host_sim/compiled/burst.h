/* Runs the emulated Cortex-M0+ in bursts: instruction after instruction, for as long as nothing else is due.

   It knows the common instructions, RAM, flash, the boot ROM, and the divider and spinlocks. At anything else it stops
   short, and rp2040py runs that one instruction. Its results and cycles are the library's, which a test holds it to. */

#include <stdint.h>
#include <string.h>

typedef struct {
    uint32_t *r;
    uint8_t *ram, *flash, *rom;
    uint32_t ram_bytes, flash_bytes, rom_bytes;
    int n, z, c, v, masked;
    int quiet; /* no interrupt is pending, so unmasking them changes nothing */
    uint32_t dividend, divisor, quotient, remainder, status, locks;
    long long divisions;
    /* The cache of emulator/flash_cache.py. Each set has the addresses of two lines, the one used last first. */
    long long miss_cycles, misses, stalled_cycles;
    uint32_t cached[1024][2];
} Burst;

static inline void through_cache(Burst *b, uint32_t address) {
    uint32_t line = address >> 3, *ways = b->cached[line & 1023];
    if (b->miss_cycles && ways[0] != line) {
        if (ways[1] != line) {
            b->misses++;
            b->stalled_cycles += b->miss_cycles;
        }
        ways[1] = ways[0];
        ways[0] = line;
    }
}

static inline void reset_sio(Burst *b) {
    b->dividend = b->quotient = b->remainder = b->status = b->locks = 0;
    b->divisor = 1;
}

/* These two return 0 for a register that is left to the library. */
static inline int read_sio(Burst *b, uint32_t offset, uint32_t *value) {
    if (offset >= 0x100 && offset <= 0x17C) {
        uint32_t lock = 1u << ((offset - 0x100) / 4);
        *value = lock & ~b->locks;
        b->locks |= lock;
        return 1;
    }
    switch (offset) {
    case 0x00: *value = 0; return 1; /* the core's number */
    case 0x5C: *value = b->locks; return 1;
    case 0x60: case 0x68: *value = b->dividend; return 1;
    case 0x64: case 0x6C: *value = b->divisor; return 1;
    case 0x70: *value = b->quotient; b->status &= ~2u; return 1;
    case 0x74: *value = b->remainder; return 1;
    case 0x78: *value = b->status; return 1;
    }
    return 0;
}

static inline int write_sio(Burst *b, uint32_t offset, uint32_t value) {
    if (offset >= 0x100 && offset <= 0x17C) {
        b->locks &= ~(1u << ((offset - 0x100) / 4));
        return 1;
    }
    switch (offset) {
    case 0x60: case 0x68: b->dividend = value; break;
    case 0x64: case 0x6C: b->divisor = value; break;
    case 0x70: b->quotient = value; b->status = 3; return 1;
    case 0x74: b->remainder = value; b->status = 3; return 1;
    default: return 0;
    }
    int64_t x = b->dividend, y = b->divisor;
    if (offset >= 0x68) x = (int32_t)x, y = (int32_t)y;
    b->quotient = y ? x / y : b->dividend ? -1 : 1;
    b->remainder = y ? x % y : x;
    b->status = 3;
    b->divisions++;
    return 1;
}

static inline uint8_t *in_ram(Burst *b, uint32_t address, uint32_t size) {
    return address - 0x20000000 <= b->ram_bytes - size ? b->ram + (address - 0x20000000) : 0;
}

static inline uint8_t *in_memory(Burst *b, uint32_t address, uint32_t size) {
    if (address - 0x10000000 <= b->flash_bytes - size) {
        through_cache(b, address);
        return b->flash + (address - 0x10000000);
    }
    return address <= b->rom_bytes - size ? b->rom + address : in_ram(b, address, size);
}

/* These two return the cycles, or 0 for an access that is left to the library. */
static inline int load(Burst *b, uint32_t address, uint32_t size, uint32_t *value) {
    if (address & (size - 1)) return 0;
    uint8_t *place = in_memory(b, address, size);
    if (!place) return size == 4 && address >> 28 == 0xD && read_sio(b, address & 0x0FFFFFFF, value);
    *value = size == 4 ? *(uint32_t *)place : size == 2 ? *(uint16_t *)place : *place;
    return 2;
}

static inline int store(Burst *b, uint32_t address, uint32_t size, uint32_t value) {
    if (address & (size - 1)) return 0;
    uint8_t *place = in_ram(b, address, size);
    if (!place) return size == 4 && address >> 28 == 0xD && write_sio(b, address & 0x0FFFFFFF, value);
    memcpy(place, &value, size);
    return 2;
}

static inline uint32_t tested(Burst *b, uint32_t result) {
    b->n = result >> 31;
    b->z = !result;
    return result;
}

static inline uint32_t added(Burst *b, uint32_t x, uint32_t y, int carry) {
    uint64_t sum = (uint64_t)x + y + carry;
    b->c = sum >> 32;
    b->v = (~(x ^ y) & (x ^ (uint32_t)sum)) >> 31;
    return tested(b, sum);
}

/* `kind` is 0 for left, 1 for right and 2 for right with the sign. `by` is 1 to 31. */
static inline uint32_t shifted(Burst *b, int kind, uint32_t x, uint32_t by) {
    b->c = x >> (kind ? by - 1 : 32 - by) & 1;
    return tested(b, kind == 0 ? x << by : kind == 1 ? x >> by : (uint32_t)((int32_t)x >> by));
}

static inline int holds(Burst *b, uint32_t condition) {
    int is;
    switch (condition >> 1) {
    case 0: is = b->z; break;
    case 1: is = b->c; break;
    case 2: is = b->n; break;
    case 3: is = b->v; break;
    case 4: is = b->c && !b->z; break;
    case 5: is = b->n == b->v; break;
    default: is = b->n == b->v && !b->z;
    }
    return is ^ (condition & 1);
}

static inline int arithmetic(Burst *b, uint32_t kind, uint32_t *d, uint32_t m) {
    switch (kind) {
    case 0: *d = tested(b, *d & m); return 1;
    case 1: *d = tested(b, *d ^ m); return 1;
    case 2: case 3: case 4:
        if ((m & 255) - 1 > 30) return 0;
        *d = shifted(b, kind - 2, *d, m & 255);
        return 1;
    /* The library adds the carry to one operand first, which shows in the flags only if that overflows. */
    case 5: if (*d << 1 == ~1u) return 0; *d = added(b, *d, m, b->c); return 1;
    case 6: if (m << 1 == ~1u) return 0; *d = added(b, *d, ~m, b->c); return 1;
    case 8: tested(b, *d & m); return 1;
    case 9: *d = added(b, 0, ~m, 1); return 1;
    case 10: added(b, *d, ~m, 1); return 1;
    case 11: added(b, *d, m, 0); return 1;
    case 12: *d = tested(b, *d | m); return 1;
    case 13: *d = tested(b, *d * m); return 1;
    case 14: *d = tested(b, *d & ~m); return 1;
    case 15: *d = tested(b, ~m); return 1;
    }
    return 0;
}

/* Add, compare, move and branch, with any of the registers. `next` holds the address of the next instruction. */
static inline int with_high_registers(Burst *b, uint32_t op, uint32_t *next) {
    uint32_t *r = b->r, d = (op >> 4 & 8) | (op & 7), m = op >> 3 & 15, kind = op >> 8 & 3;
    if (m == 15) return 0;
    if (kind == 3) {
        uint32_t target = r[m];
        if (op & 7 || target >> 28 == 0xF || (op & 0x80 && m == 14)) return 0;
        if (op & 0x80) r[14] = *next | 1;
        *next = target & ~1u;
        return 2;
    }
    if (d == 15 && kind == 1) return 0;
    if (kind == 1) return added(b, r[d], ~r[m], 1), 1;
    uint32_t value = r[m] + (kind ? 0 : d == 15 ? *next + 2 : r[d]);
    if (d == 15) return *next = value & ~1u, 2;
    r[d] = d == 13 ? value & ~3u : value;
    return 1;
}

/* Of the low registers in `list`, to or from RAM. Returns how many. */
static inline int copy_registers(uint32_t *r, uint32_t list, uint32_t *words, int loading) {
    int count = 0;
    for (; list; list &= list - 1, count++) {
        if (loading) r[__builtin_ctz(list)] = words[count];
        else words[count] = r[__builtin_ctz(list)];
    }
    return count;
}

static inline uint32_t *words_in_ram(Burst *b, uint32_t address, uint32_t count) {
    return address & 3 || !count ? 0 : (uint32_t *)in_ram(b, address, 4 * count);
}

static inline int miscellaneous(Burst *b, uint32_t op, uint32_t *next) {
    uint32_t *r = b->r, m = r[op >> 3 & 7], more = op >> 8 & 1, count, *words;
    switch (op >> 9 & 7) {
    case 0:
        if (more) return 0;
        r[13] = (op & 0x80 ? r[13] - (op & 127) * 4 : r[13] + (op & 127) * 4) & ~3u;
        return 1;
    case 1:
        if (more) return 0;
        r[op & 7] = op & 0x80 ? m & (op & 0x40 ? 0xFF : 0xFFFF) : op & 0x40 ? (int8_t)m : (int16_t)m;
        return 1;
    case 2: /* push */
        count = __builtin_popcount(op & 511);
        if (!(words = words_in_ram(b, r[13] - 4 * count, count))) return 0;
        if (more) words[count - 1] = r[14];
        r[13] -= 4 * count;
        return 1 + copy_registers(r, op & 255, words, 0);
    case 3:
        if (op == 0xB672) return b->masked = 1;
        return op == 0xB662 && b->quiet ? b->masked = 0, 1 : 0;
    case 6: /* pop */
        count = __builtin_popcount(op & 511);
        if (!(words = words_in_ram(b, r[13], count)) || (more && words[count - 1] >> 28 == 0xF)) return 0;
        if (more) *next = words[count - 1] & ~1u;
        r[13] += 4 * count;
        return 1 + 2 * more + copy_registers(r, op & 255, words, 1);
    }
    return op == 0xBF00;
}

/* A call, a barrier, or a move to or from PRIMASK. */
static inline int two_halves(Burst *b, uint32_t op, uint32_t *next) {
    uint8_t *place = in_memory(b, *next, 2);
    if (!place) return 0;
    uint32_t second = *(uint16_t *)place, sign = op >> 10 & 1;
    *next += 2;
    if ((second & 0xD000) == 0xD000) {
        uint32_t high = (~(second >> 13 ^ sign) & 1) << 23 | (~(second >> 11 ^ sign) & 1) << 22;
        b->r[14] = *next | 1;
        *next += -sign << 24 | high | (op & 0x3FF) << 12 | (second & 0x7FF) << 1;
    } else if (op == 0xF3EF && (second & 0xF8FF) == 0x8010) {
        b->r[second >> 8 & 7] = b->masked;
    } else if ((op & 0xFFF8) == 0xF380 && second == 0x8810 && b->quiet) {
        b->masked = b->r[op & 7] & 1;
    } else if (op != 0xF3BF || second != 0x8F5F) {
        return 0;
    }
    return 3;
}

/* Returns its cycles, or 0 for one that is left to the library. Then nothing has changed. */
static inline int instruction(Burst *b, uint32_t op, uint32_t *next) {
    uint32_t *r = b->r, *d = &r[op & 7], n = r[op >> 3 & 7], five = op >> 6 & 31;
    uint32_t *upper = &r[op >> 8 & 7], byte = op & 255, value, *words;
    int cycles;
    switch (op >> 11) {
    case 0: *d = five ? shifted(b, 0, n, five) : tested(b, n); return 1;
    case 1: case 2: return five ? *d = shifted(b, op >> 11, n, five), 1 : 0;
    case 3:
        value = op & 0x400 ? five & 7 : r[five & 7];
        *d = op & 0x200 ? added(b, n, ~value, 1) : added(b, n, value, 0);
        return 1;
    case 4: *upper = tested(b, byte); return 1;
    case 5: added(b, *upper, ~byte, 1); return 1;
    case 6: *upper = added(b, *upper, byte, 0); return 1;
    case 7: *upper = added(b, *upper, ~byte, 1); return 1;
    case 8: return op & 0x400 ? with_high_registers(b, op, next) : arithmetic(b, five & 15, d, n);
    case 9: return load(b, ((*next + 2) & ~3u) + 4 * byte, 4, upper);
    case 10: case 11:
        n += r[five & 7];
        switch (op >> 9 & 7) {
        case 0: return store(b, n, 4, *d);
        case 1: return store(b, n, 2, *d);
        case 2: return store(b, n, 1, *d);
        case 3: if ((cycles = load(b, n, 1, d))) *d = (int8_t)*d; return cycles;
        case 4: return load(b, n, 4, d);
        case 5: return load(b, n, 2, d);
        case 6: return load(b, n, 1, d);
        default: if ((cycles = load(b, n, 2, d))) *d = (int16_t)*d; return cycles;
        }
    case 12: return store(b, n + 4 * five, 4, *d);
    case 13: return load(b, n + 4 * five, 4, d);
    case 14: return store(b, n + five, 1, *d);
    case 15: return load(b, n + five, 1, d);
    case 16: return store(b, n + 2 * five, 2, *d);
    case 17: return load(b, n + 2 * five, 2, d);
    case 18: return store(b, r[13] + 4 * byte, 4, *upper);
    case 19: return load(b, r[13] + 4 * byte, 4, upper);
    case 20: *upper = ((*next + 2) & ~3u) + 4 * byte; return 1;
    case 21: *upper = r[13] + 4 * byte; return 1;
    case 22: case 23: return miscellaneous(b, op, next);
    case 24: case 25:
        if (!(words = words_in_ram(b, *upper, __builtin_popcount(byte)))) return 0;
        cycles = copy_registers(r, byte, words, op >> 11 & 1);
        if (!(byte >> (op >> 8 & 7) & 1)) *upper += 4 * cycles;
        return 1 + cycles;
    case 26: case 27:
        if ((op >> 8 & 15) >= 14) return 0;
        return holds(b, op >> 8 & 15) ? *next += 2 + 2 * (int8_t)byte, 2 : 1;
    case 28: *next += 2 + ((int32_t)(op << 21) >> 20); return 2;
    case 30: return two_halves(b, op, next);
    }
    return 0;
}

/* Until `limit` cycles have passed, or the cache misses. The last instruction may run over. Returns the cycles. */
static long long run_burst(Burst *b, long long limit) {
    long long total = 0;
    uint32_t at = b->r[15];
    if (at & 1) return 0;
    do {
        uint32_t next = at + 2;
        uint8_t *place = in_memory(b, at, 2);
        int cycles = place ? instruction(b, *(uint16_t *)place, &next) : 0;
        if (!cycles) break;
        total += cycles;
        at = next;
    } while (total < limit && !b->stalled_cycles);
    b->r[15] = at;
    return total;
}
