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

INLINE uint64_t words_below(__m256i x, __m256i limit)
{
    return (uint64_t)_mm256_movemask_ps((__m256)_mm256_cmpgt_epi32(limit, x));
}

INLINE void compare_with_bounds(const double *leads, const halfword *draws, const uint32_t *bounds,
                                uint64_t *below_floor, uint64_t *below_ceiling)
{
    *below_floor = *below_ceiling = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 64; i += 8) {
        const __m256 *pair = (const __m256 *)(leads + i);
        __m256i tops = _mm256_permute4x64_epi64((__m256i)_mm256_shuffle_ps(pair[0], pair[1], 0xDD), 0xD8);
        __m256i cells = _mm256_srli_epi32(_mm256_slli_epi32(tops, 1), 21 - MG_CELL_BITS);
        cells = _mm256_sub_epi32(cells, _mm256_set1_epi32(MG_FIRST_CELL));
        cells = _mm256_max_epi32(cells, _mm256_setzero_si256());
        cells = _mm256_min_epi32(cells, _mm256_set1_epi32(MG_CELLS - 1));
        __m256i bound = _mm256_i32gather_epi32((const int *)bounds, cells, 4);
        __m256i draw = _mm256_cvtepu16_epi32(_mm_load_si128((const __m128i *)(draws + i)));
        *below_floor |= words_below(draw, _mm256_and_si256(bound, _mm256_set1_epi32(0xFFFF))) << i;
        *below_ceiling |= words_below(draw, _mm256_srli_epi32(bound, 16)) << i;
    }
}
