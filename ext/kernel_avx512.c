#ifdef __x86_64__
#include <immintrin.h>

#define KERNEL mg_avx512
#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")))
#define VECTOR_WORDS 8
#define LANES 8
#include "vectors.h"

INLINE void full_add(bitvec *sum, bitvec addend, bitvec *carry)
{
    __m512i after =
        _mm512_ternarylogic_epi64((__m512i)*sum, (__m512i)addend, (__m512i)*carry, 0x96);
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

INLINE void add_signed(double *leads, uint64_t up, uint64_t down, double size)
{
#pragma GCC unroll 8
    for (int v = 0; v < 8; v++) {
        realvec x = ((realvec *)leads)[v], sizes = _mm512_set1_pd(size);
        x = _mm512_mask_add_pd(x, (__mmask8)lane_bits(up, v), x, sizes);
        ((realvec *)leads)[v] = _mm512_mask_sub_pd(x, (__mmask8)lane_bits(down, v), x, sizes);
    }
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return _mm512_cmp_pd_mask(x, limit, _CMP_LT_OQ);
}

INLINE realvec clamp_lanes(realvec x, double size)
{
    return _mm512_max_pd(_mm512_min_pd(x, _mm512_set1_pd(size)), _mm512_set1_pd(-size));
}

#include "sketch_x86.h"
#include "steps.h"
#endif
