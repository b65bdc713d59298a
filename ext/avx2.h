/* AVX2 primitives, for planes of 32-byte vectors or, if NARROW, of a single 16-byte one. */
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define LANES 4
#include "vectors.h"

INLINE bitvec count_bits(bitvec x)
{
#ifdef NARROW
    return (bitvec){(uint64_t)__builtin_popcountll(x[0]), (uint64_t)__builtin_popcountll(x[1])};
#else
    const uint64_t low = 0x0302020102010100u, high = 0x0403030203020201u;
    const __m256i counts = (__m256i)(bitvec){low, high, low, high};
    __m256i bytes =
        _mm256_add_epi8(_mm256_shuffle_epi8(counts, (__m256i)(x & 0x0F0F0F0F0F0F0F0Fu)),
                        _mm256_shuffle_epi8(counts, (__m256i)(x >> 4 & 0x0F0F0F0F0F0F0F0Fu)));
    return (bitvec)_mm256_sad_epu8(bytes, _mm256_setzero_si256());
#endif
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(x, limit, _CMP_LT_OQ));
}

INLINE realvec clamp_lanes(realvec x, double size)
{
    return _mm256_max_pd(_mm256_min_pd(x, _mm256_set1_pd(size)), _mm256_set1_pd(-size));
}

#include "sketch_x86.h"
