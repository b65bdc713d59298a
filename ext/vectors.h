/* Vector types for a kernel that has defined TARGET, VECTOR_WORDS and LANES. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "game.h"

#define INLINE TARGET static inline __attribute__((always_inline))

typedef uint64_t bitvec __attribute__((vector_size(8 * VECTOR_WORDS)));
typedef double realvec __attribute__((vector_size(8 * LANES)));
typedef uint16_t halfword __attribute__((may_alias));

INLINE int64_t sum_words(bitvec words)
{
    uint64_t sum = 0;
    for (int i = 0; i < VECTOR_WORDS; i++)
        sum += words[i];
    return (int64_t)sum;
}

INLINE unsigned lane_bits(uint64_t word, int vector)
{
    return word >> LANES * vector & ((1u << LANES) - 1);
}

/* The exponent and first mantissa bits of a double are a logarithmic scale. */
INLINE int32_t cell_of(double lead)
{
    uint64_t bits;
    memcpy(&bits, &lead, sizeof bits);
    int32_t cell = (int32_t)(bits << 1 >> (53 - MG_CELL_BITS)) - MG_FIRST_CELL;
    return cell < 0 ? 0 : cell >= MG_CELLS ? MG_CELLS - 1 : cell;
}

#if LANES < 8
/* Primitives for CPUs without mask registers and three-input logic. */

typedef int64_t lanemask __attribute__((vector_size(8 * LANES)));

INLINE void full_add(bitvec *sum, bitvec addend, bitvec *carry)
{
    bitvec before = *sum, differ = addend ^ *carry;
    *sum = before ^ differ;
    *carry = (addend & *carry) | (before & differ);
}

INLINE lanemask expand(unsigned bits)
{
#define MASK(n) {-((n) & 1), -((n) >> 1 & 1), -((n) >> 2 & 1), -((n) >> 3)}
#define MASKS(n) MASK(n), MASK(n + 1), MASK(n + 2), MASK(n + 3)
    static const int64_t masks[16][4] __attribute__((aligned(32))) = {MASKS(0), MASKS(4), MASKS(8),
                                                                      MASKS(12)};
    return *(const lanemask *)masks[bits];
}

INLINE realvec pick_lanes(unsigned bits, realvec set, realvec clear)
{
    return (realvec)((expand(bits) & (lanemask)set) | (~expand(bits) & (lanemask)clear));
}

INLINE realvec add_signed(realvec x, unsigned up, unsigned down, realvec size)
{
    return x + (realvec)((expand(up) & (lanemask)size) | (expand(down) & (lanemask)-size));
}
#endif
