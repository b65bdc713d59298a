/* Vector types for a kernel that has defined TARGET, VECTOR_WORDS and LANES. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "game.h"

#define INLINE TARGET static inline __attribute__((always_inline))

typedef uint64_t bitvec __attribute__((vector_size(8 * VECTOR_WORDS), aligned(8 * VECTOR_WORDS)));
typedef double realvec __attribute__((vector_size(8 * LANES), aligned(8 * LANES)));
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

enum { BATCH_WORDS = 32, LAST_PLACE = (MG_PIECES - 1) << MG_PIECE_BITS };

/* In units of 2^-16. */
INLINE int16_t places_per_drift(const mg_sketch *sketch)
{
    return (int16_t)(65536 * sketch->scale / sketch->drift_scale);
}

/* One bit for each of a batch of agents: by the sketch of their flip chance they take the second
 * strategy, or their draw is too close to the sketch to tell. */
typedef struct {
    uint64_t takes[BATCH_WORDS], close[BATCH_WORDS];
} verdicts;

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

/* Multiplying by 0 or +-1 is exact, and cheaper than two masks. */
INLINE void add_signed(double *leads, uint64_t up, uint64_t down, double size)
{
#define SIGN(n, i) (((n) >> (i) & 1) - ((n) >> (4 + i) & 1))
#define SIGNS_1(n) {SIGN(n, 0), SIGN(n, 1), SIGN(n, 2), SIGN(n, 3)}
#define SIGNS_4(n) SIGNS_1(n), SIGNS_1(n + 1), SIGNS_1(n + 2), SIGNS_1(n + 3)
#define SIGNS_16(n) SIGNS_4(n), SIGNS_4(n + 4), SIGNS_4(n + 8), SIGNS_4(n + 12)
#define SIGNS_64(n) SIGNS_16(n), SIGNS_16(n + 16), SIGNS_16(n + 32), SIGNS_16(n + 48)
    static const double signs[256][4] __attribute__((aligned(32))) = {
        SIGNS_64(0), SIGNS_64(64), SIGNS_64(128), SIGNS_64(192)};
    const uint64_t low = 0x0F0F0F0F0F0F0F0Fu;
    const uint64_t codes[2] = {(up & low) | (down & low) << 4, (up >> 4 & low) | (down & ~low)};
#pragma GCC unroll 16
    for (int four = 0; four < 16; four++) {
        const realvec *sign = (const realvec *)signs[codes[four % 2] >> four / 2 * 8 & 255];
        for (int v = 0; v < 4 / LANES; v++)
            ((realvec *)(leads + 4 * four))[v] += sign[v] * size;
    }
}
#endif
