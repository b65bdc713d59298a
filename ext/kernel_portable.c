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

INLINE void compare_with_bounds(const double *leads, const halfword *draws, const uint32_t *bounds,
                                uint64_t *below_floor, uint64_t *below_ceiling)
{
    *below_floor = *below_ceiling = 0;
    for (int i = 63; i >= 0; i--) {
        uint32_t bound = bounds[cell_of(leads[i])];
        *below_floor = 2 * *below_floor + (draws[i] < (bound & 0xFFFF));
        *below_ceiling = 2 * *below_ceiling + (draws[i] < bound >> 16);
    }
}

#include "steps.h"
