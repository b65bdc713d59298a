/* Primitives for CPUs without mask registers and three-input logic. Small tables turn four bits
 * at a time into masks or signs. */
#ifndef MG_MASKLESS_H
#define MG_MASKLESS_H

#include "cpu/vectors.h"

typedef int64_t lanemask __attribute__((vector_size(8 * LANES)));

INLINE void full_add(bitvec *sum, bitvec addend, bitvec *carry)
{
    bitvec before = *sum, differ = addend ^ *carry;
    *sum = before ^ differ;
    *carry = (addend & *carry) | (before & differ);
}

INLINE bitvec borrow(bitvec x, bitvec y, bitvec in) { return in ^ ((x ^ y) & (in ^ y)); }

INLINE realvec lanes_multiply_add(realvec x, realvec y, realvec z) { return x * y + z; }

INLINE singlevec singles_multiply_add(singlevec x, singlevec y, singlevec z) { return x * y + z; }

INLINE lanemask expand(unsigned bits)
{
#define MASK(n) {-((n) & 1), -((n) >> 1 & 1), -((n) >> 2 & 1), -((n) >> 3)}
#define MASKS(n) MASK(n), MASK(n + 1), MASK(n + 2), MASK(n + 3)
    static const int64_t masks[16][4]
        __attribute__((aligned(32))) = {MASKS(0), MASKS(4), MASKS(8), MASKS(12)};
    return *(const lanemask *)masks[bits];
}

INLINE realvec pick_lanes(unsigned bits, realvec set, realvec clear)
{
    return (realvec)((expand(bits) & (lanemask)set) | (~expand(bits) & (lanemask)clear));
}

/* Multiplying by 0 or +-1 is exact, and cheaper than two masks. */
INLINE void add_signed(realvec *leads, uint64_t up, uint64_t down, double size)
{
#define SIGN(n, i) (((n) >> (i) & 1) - ((n) >> (4 + i) & 1))
#define SIGNS_1(n) {SIGN(n, 0), SIGN(n, 1), SIGN(n, 2), SIGN(n, 3)}
#define SIGNS_4(n) SIGNS_1(n), SIGNS_1(n + 1), SIGNS_1(n + 2), SIGNS_1(n + 3)
#define SIGNS_16(n) SIGNS_4(n), SIGNS_4(n + 4), SIGNS_4(n + 8), SIGNS_4(n + 12)
#define SIGNS_64(n) SIGNS_16(n), SIGNS_16(n + 16), SIGNS_16(n + 32), SIGNS_16(n + 48)
    static const double signs[256][4]
        __attribute__((aligned(32))) = {SIGNS_64(0), SIGNS_64(64), SIGNS_64(128), SIGNS_64(192)};
    const uint64_t low = 0x0F0F0F0F0F0F0F0Fu;
    const uint64_t codes[2] = {(up & low) | (down & low) << 4, (up >> 4 & low) | (down & ~low)};
#pragma GCC unroll 16
    for (int four = 0; four < 16; four++) {
        const realvec *sign = (const realvec *)signs[codes[four % 2] >> four / 2 * 8 & 255];
        for (int v = 0; v < 4 / LANES; v++)
            leads[4 / LANES * four + v] += sign[v] * size;
    }
}

#endif
