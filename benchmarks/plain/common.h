/* What the plain loops share. Their sizes and rules are constants, which plain_loops.py defines, so
 * the compiler leaves a loop with only the terms of one game. ENTRY is int8_t or float, and
 * VALUATION is int32_t or float. Valuations are in units of 1/N. */
#include <math.h>
#include <stdint.h>

/* From 0 to 1, by the generator SplitMix64. It needs only a counter, so its loops vectorise. */
static inline float uniform(uint64_t counter)
{
    uint64_t z = counter * 0x9E3779B97F4A7C15u;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
    z = (z ^ z >> 27) * 0x94D049BB133111EBu;
    return (float)(int32_t)(z >> 40) * 0x1p-24f;
}

static inline float normal(uint64_t counter)
{
    return sqrtf(-2 * logf(1 - uniform(counter))) * cosf(2 * (float)M_PI * uniform(counter + 1));
}
