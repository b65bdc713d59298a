/* AVX-512 primitives. Three-input logic makes a full adder two instructions, and the words of a
 * plane serve directly as masks. */
#ifndef MG_AVX512_H
#define MG_AVX512_H

#include <immintrin.h>

#define TARGET __attribute__((target("avx512f,avx512bw,avx512dq,avx512vl,bmi,bmi2,popcnt")))
#define VECTOR_WORDS 8
#define LANES 8
#include "cpu/vectors.h"

INLINE void full_add(bitvec *sum, bitvec addend, bitvec *carry)
{
    __m512i after =
        _mm512_ternarylogic_epi64((__m512i)*sum, (__m512i)addend, (__m512i)*carry, 0x96);
    /* The carry out is taken from the new sum, which spares a register copy. */
    *carry = (bitvec)_mm512_ternarylogic_epi64((__m512i)*carry, (__m512i)addend, after, 0xD4);
    *sum = (bitvec)after;
}

INLINE bitvec borrow(bitvec x, bitvec y, bitvec in)
{
    return (bitvec)_mm512_ternarylogic_epi64((__m512i)in, (__m512i)y, (__m512i)x, 0xD4);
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

INLINE void add_signed(realvec *leads, uint64_t up, uint64_t down, double size)
{
#pragma GCC unroll 8
    for (int v = 0; v < 8; v++) {
        realvec x = leads[v], sizes = _mm512_set1_pd(size);
        x = _mm512_mask_add_pd(x, (__mmask8)lane_bits(up, v), x, sizes);
        leads[v] = _mm512_mask_sub_pd(x, (__mmask8)lane_bits(down, v), x, sizes);
    }
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return _mm512_cmp_pd_mask(x, limit, _CMP_LT_OQ);
}

INLINE realvec lesser_lanes(realvec x, realvec y) { return _mm512_min_pd(x, y); }

INLINE realvec lanes_multiply_add(realvec x, realvec y, realvec z)
{
    return _mm512_fmadd_pd(x, y, z);
}

INLINE singlevec singles_multiply_add(singlevec x, singlevec y, singlevec z)
{
    return _mm512_fmadd_ps(x, y, z);
}

INLINE singlebits low_halves(realbits first, realbits second)
{
    const singlebits even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return (singlebits)_mm512_permutex2var_epi32((__m512i)first, (__m512i)even, (__m512i)second);
}

INLINE unsigned singles_below(singlevec x, singlevec limit)
{
    return _mm512_cmp_ps_mask(x, limit, _CMP_LT_OQ);
}

INLINE realvec clamp_lanes(realvec x, double size)
{
    return _mm512_max_pd(_mm512_min_pd(x, _mm512_set1_pd(size)), _mm512_set1_pd(-size));
}

INLINE bitvec rotate_by_24(bitvec x) { return MG_ROTATE_BY_24(x); }

/* Three times over, row k and row k + 4 are interleaved. */
INLINE void transpose_words(bitvec *rows)
{
    const __m512i lower = (__m512i)(bitvec){0, 8, 1, 9, 2, 10, 3, 11};
    const __m512i upper = (__m512i)(bitvec){4, 12, 5, 13, 6, 14, 7, 15};
#pragma GCC unroll 3
    for (int round = 0; round < 3; round++) {
        __m512i before[8];
#pragma GCC unroll 8
        for (int k = 0; k < 8; k++)
            before[k] = (__m512i)rows[k];
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            rows[2 * k] = (bitvec)_mm512_permutex2var_epi64(before[k], lower, before[k + 4]);
            rows[2 * k + 1] = (bitvec)_mm512_permutex2var_epi64(before[k], upper, before[k + 4]);
        }
    }
}

INLINE __mmask32 has_bit(shortvec bits, int bit)
{
    return _mm512_test_epi16_mask((__m512i)bits, _mm512_set1_epi16((int16_t)(1 << bit)));
}

INLINE shortvec signed_by_bit(shortvec value, shortvec bits, int bit)
{
    return (shortvec)_mm512_mask_blend_epi16(has_bit(bits, bit), (__m512i)-value, (__m512i)value);
}

INLINE shortvec add_where(shortvec x, shortvec bits, int bit, shortvec value)
{
    return (shortvec)_mm512_mask_add_epi16((__m512i)x, has_bit(bits, bit), (__m512i)x,
                                           (__m512i)value);
}

INLINE shortvec shift_in_below(shortvec marks, shortvec x, shortvec limit)
{
    const __m512i shifted = _mm512_srli_epi16((__m512i)marks, 1);
    const __mmask32 below = _mm512_cmpgt_epi16_mask((__m512i)limit, (__m512i)x);
    return (shortvec)_mm512_mask_add_epi16(shifted, below, shifted, _mm512_set1_epi16(INT16_MIN));
}

INLINE shortvec lesser(shortvec x, shortvec y)
{
    return (shortvec)_mm512_min_epi16((__m512i)x, (__m512i)y);
}

typedef uint32_t halfplane __attribute__((may_alias));

INLINE void add_to_increments(int16_t *increments, const uint64_t *first, const uint64_t *second,
                              int64_t words, int16_t size)
{
    const __m512i sizes = _mm512_set1_epi16(size), opposite = _mm512_set1_epi16((int16_t)-size);
    for (int64_t i = 0; i < 2 * words; i++) {
        __m512i increment = ((__m512i *)increments)[i];
        increment =
            _mm512_mask_add_epi16(increment, ((const halfplane *)second)[i], increment, sizes);
        increment =
            _mm512_mask_add_epi16(increment, ((const halfplane *)first)[i], increment, opposite);
        ((__m512i *)increments)[i] = increment;
    }
}

/* Shifts, products, minima and saturating sums all queue for one port of the CPU, and comparisons
 * use the other. So this has as few of the former as it can. */
INLINE void compare_with_sketch(const int16_t *places, const int16_t *increments,
                                const halfword *draws, int64_t words, mg_sketch sketch,
                                verdicts *found)
{
#define ALL(number) _mm512_set1_epi16((int16_t)(number))
    const __mmask32 sloping = (1 << (MG_PIECES - 1)) - 1; /* all later pieces are the flat one */
    const __m512i starts =
        _mm512_mask_blend_epi16(sloping, ALL(sketch.start[MG_PIECES - 1]),
                                _mm512_broadcast_i32x4(_mm_loadu_si128((__m128i *)sketch.start)));
    const __m512i drops = _mm512_maskz_mov_epi16(
        sloping, _mm512_broadcast_i32x4(_mm_loadu_si128((__m128i *)sketch.drop)));
    const __m512i per_increment = ALL(places_per_increment(&sketch));
    const __m512i reach = ALL(sketch.margin - 1), span = ALL(2 * sketch.margin - 1);
    for (int64_t i = 0; i < 2 * words; i++) {
        __m512i added = _mm512_mulhi_epi16(((const __m512i *)increments)[i], per_increment);
        __m512i place = _mm512_adds_epi16(((const __m512i *)places)[i], added);
        __m512i size = _mm512_abs_epi16(place);
        __m512i piece = _mm512_srli_epi16(size, MG_PIECE_BITS);
        __m512i fallen = _mm512_mulhi_epu16(_mm512_permutexvar_epi16(piece, drops),
                                            _mm512_slli_epi16(size, 16 - MG_PIECE_BITS));
        __m512i chance = _mm512_sub_epi16(_mm512_permutexvar_epi16(piece, starts), fallen);
        __m512i draw = _mm512_srli_epi16(((const __m512i *)draws)[i], 1);
        __m512i excess = _mm512_subs_epi16(draw, chance);
        /* |excess| >= margin is one comparison without signs. */
        __mmask32 sure_of_sign = _mm512_cmpge_epu16_mask(size, ALL(MG_PLACE_ERROR));
        ((halfplane *)found->close)[i] =
            _mm512_mask_cmpge_epu16_mask(sure_of_sign, _mm512_add_epi16(excess, reach), span);
        ((halfplane *)found->second)[i] = _mm512_test_epi16_mask(place ^ excess, ALL(INT16_MIN));
    }
    for (int64_t word = 0; word < words; word++)
        found->close[word] = ~found->close[word];
#undef ALL
}

#endif
