#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL mg_avx512
#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")))
#define VECTOR_WORDS 8
#define LANES 8
#include "vectors.h"

INLINE void full_add(bitvec *sum, bitvec addend, bitvec *carry)
{
    __m512i after = _mm512_ternarylogic_epi64((__m512i)*sum, (__m512i)addend, (__m512i)*carry, 0x96);
    /* The carry out is taken from the new sum, which spares a register copy. */
    *carry = (bitvec)_mm512_ternarylogic_epi64((__m512i)*carry, (__m512i)addend, after, 0xD4);
    *sum = (bitvec)after;
}

INLINE bitvec count_bits(bitvec x)
{
    const __m512i counts = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
    __m512i bytes =
        _mm512_add_epi8(_mm512_shuffle_epi8(counts, (__m512i)(x & 0x0F0F0F0F0F0F0F0Fu)),
                        _mm512_shuffle_epi8(counts, (__m512i)(x >> 4 & 0x0F0F0F0F0F0F0F0Fu)));
    return (bitvec)_mm512_sad_epu8(bytes, _mm512_setzero_si512());
}

INLINE realvec pick_lanes(unsigned bits, realvec set, realvec clear)
{
    return _mm512_mask_blend_pd((__mmask8)bits, clear, set);
}

INLINE realvec add_signed(realvec x, unsigned up, unsigned down, realvec size)
{
    x = _mm512_mask_add_pd(x, (__mmask8)up, x, size);
    return _mm512_mask_sub_pd(x, (__mmask8)down, x, size);
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return _mm512_cmp_pd_mask(x, limit, _CMP_LT_OQ);
}

INLINE void compare_with_bounds(const double *leads, const halfword *draws, const uint32_t *bounds,
                                uint64_t *below_floor, uint64_t *below_ceiling)
{
    const __m512i odd = _mm512_setr_epi32(1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31);
    *below_floor = *below_ceiling = 0;
#pragma GCC unroll 4
    for (int i = 0; i < 64; i += 16) {
        const __m512i *pair = (const __m512i *)(leads + i);
        __m512i tops = _mm512_permutex2var_epi32(pair[0], odd, pair[1]);
        __m512i cells = _mm512_srli_epi32(_mm512_slli_epi32(tops, 1), 21 - MG_CELL_BITS);
        cells = _mm512_sub_epi32(cells, _mm512_set1_epi32(MG_FIRST_CELL));
        cells = _mm512_max_epi32(cells, _mm512_setzero_si512());
        cells = _mm512_min_epi32(cells, _mm512_set1_epi32(MG_CELLS - 1));
        __m512i bound = _mm512_i32gather_epi32(cells, bounds, 4);
        __m512i draw = _mm512_cvtepu16_epi32(_mm256_load_si256((const __m256i *)(draws + i)));
        __m512i least = _mm512_and_si512(bound, _mm512_set1_epi32(0xFFFF));
        *below_floor |= (uint64_t)_mm512_cmplt_epi32_mask(draw, least) << i;
        *below_ceiling |= (uint64_t)_mm512_cmplt_epi32_mask(draw, _mm512_srli_epi32(bound, 16)) << i;
    }
}

#include "steps.h"
#endif
