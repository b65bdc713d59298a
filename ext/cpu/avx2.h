/* AVX2 primitives, for planes of 32-byte vectors or, if MG_NARROW, of a single 16-byte one.
 * Bits are counted, and the sketch is read, by byte shuffles: a gather would be far slower. */
#ifndef MG_AVX2_H
#define MG_AVX2_H

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,bmi,bmi2,popcnt")))
#define LANES 4
#ifdef MG_NARROW
#define VECTOR_WORDS 2
#else
#define VECTOR_WORDS 4
#endif
#include "cpu/maskless.h"

INLINE bitvec count_bits(bitvec x)
{
#ifdef MG_NARROW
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

INLINE __m256i spread_bits(const halfword *bits)
{
    const __m256i each = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096,
                                           8192, 16384, INT16_MIN);
    return _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16((int16_t)*bits), each), each);
}

INLINE void add_to_drifts(int16_t *drifts, const uint64_t *first, const uint64_t *second,
                          int64_t words, int16_t size)
{
    for (int64_t i = 0; i < 4 * words; i++) {
        __m256i sign = _mm256_sub_epi16(spread_bits((const halfword *)first + i),
                                        spread_bits((const halfword *)second + i));
        __m256i *drift = (__m256i *)drifts + i;
        *drift = _mm256_add_epi16(*drift, _mm256_sign_epi16(_mm256_set1_epi16(size), sign));
    }
}

INLINE void compare_with_sketch(const int16_t *places, const int16_t *drifts, const halfword *draws,
                                int64_t words, mg_sketch sketch, verdicts *found)
{
#define ALL(number) _mm256_set1_epi16(number)
    const __m256i starts = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.start));
    const __m256i drops = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.drop));
    const __m256i per_drift = ALL(places_per_drift(&sketch));
    for (int64_t i = 0; i < 4 * words; i++) {
        __m256i drifted = _mm256_mulhi_epi16(((const __m256i *)drifts)[i], per_drift);
        __m256i place = _mm256_adds_epi16(((const __m256i *)places)[i], drifted);
        __m256i size = _mm256_min_epu16(_mm256_abs_epi16(place), ALL(LAST_PLACE));
        __m256i piece = _mm256_srli_epi16(size, MG_PIECE_BITS);
        __m256i bytes = _mm256_add_epi16(_mm256_mullo_epi16(piece, ALL(0x0202)), ALL(0x0100));
        __m256i fallen = _mm256_mulhi_epu16(_mm256_shuffle_epi8(drops, bytes),
                                            _mm256_slli_epi16(size, 16 - MG_PIECE_BITS));
        __m256i chance = _mm256_sub_epi16(_mm256_shuffle_epi8(starts, bytes), fallen);
        __m256i draw = _mm256_srli_epi16(((const __m256i *)draws)[i], 1);
        __m256i excess = _mm256_subs_epi16(draw, chance);
        /* From here on only the sign bits count. */
        __m256i close = _mm256_sub_epi16(_mm256_abs_epi16(excess), ALL(sketch.margin)) |
                        _mm256_sub_epi16(size, ALL(MG_PLACE_ERROR));
        __m256i packed = _mm256_packs_epi16(_mm256_xor_si256(place, excess), close);
        uint32_t both = (uint32_t)_mm256_movemask_epi8(_mm256_permute4x64_epi64(packed, 0xD8));
        ((halfword *)found->second)[i] = (uint16_t)both;
        ((halfword *)found->close)[i] = (uint16_t)(both >> 16);
    }
#undef ALL
}

#endif
