/* 16-byte vectors of the compiler's own: SSE2 on x86-64, NEON on aarch64. */
#define KERNEL mg_portable
#define TARGET
#define VECTOR_WORDS 2
#define LANES 2
#include "vectors.h"

INLINE bitvec count_bits(bitvec x)
{
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    x = (x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu;
    x += x >> 8;
    x += x >> 16;
    return (x + (x >> 32)) & 0x7F;
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return (unsigned)(x[0] < limit[0]) | (unsigned)(x[1] < limit[1]) << 1;
}

INLINE void compare_with_sketch(const double *leads, const halfword *draws, int64_t words,
                                mg_sketch sketch, verdicts *found)
{
    for (int64_t word = 0; word < words; word++, leads += 64, draws += 64) {
        uint64_t takes = 0, close = 0;
        for (int i = 63; i >= 0; i--) {
            double exact = fabs(leads[i]) * sketch.scale;
            int place = exact < INT16_MAX ? (int)exact : INT16_MAX, piece = place >> MG_PIECE_BITS;
            int fallen = sketch.drop[piece] * (place % (1 << MG_PIECE_BITS)) >> MG_PIECE_BITS;
            int excess = (draws[i] >> 1) - (sketch.start[piece] - fallen);
            takes = 2 * takes + ((leads[i] < 0) != (excess < 0));
            close = 2 * close + (abs(excess) < sketch.margin);
        }
        found->takes[word] = takes;
        found->close[word] = close;
    }
}

#include "steps.h"
