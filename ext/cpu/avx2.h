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

INLINE realvec lesser_lanes(realvec x, realvec y) { return _mm256_min_pd(x, y); }

INLINE singlebits low_halves(realbits first, realbits second)
{
    const __m256 pairs = _mm256_shuffle_ps((__m256)first, (__m256)second, 0x88);
    return (singlebits)_mm256_permute4x64_epi64((__m256i)pairs, 0xD8);
}

INLINE unsigned singles_below(singlevec x, singlevec limit)
{
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(x, limit, _CMP_LT_OQ));
}

INLINE realvec clamp_lanes(realvec x, double size)
{
    return _mm256_max_pd(_mm256_min_pd(x, _mm256_set1_pd(size)), _mm256_set1_pd(-size));
}

#ifdef MG_NARROW
#define ON_SHORTS(name, x, y) (shortvec) _mm_##name((__m128i)(x), (__m128i)(y))
#else
#define ON_SHORTS(name, x, y) (shortvec) _mm256_##name((__m256i)(x), (__m256i)(y))
#endif

typedef uint16_t ushortvec __attribute__((vector_size(8 * VECTOR_WORDS)));

/* One shuffle of bytes does for two shifts and an OR. */
INLINE bitvec rotate_by_24(bitvec x)
{
    bitvec order;
    for (int i = 0; i < VECTOR_WORDS; i++)
        order[i] = 0x0403020100070605u + i % 2 * 0x0808080808080808u;
    return (bitvec)ON_SHORTS(shuffle_epi8, x, order);
}

INLINE void transpose_words(bitvec *rows)
{
#ifdef MG_NARROW
    const bitvec first = rows[0], second = rows[1];
    rows[0] = (bitvec){first[0], second[0]};
    rows[1] = (bitvec){first[1], second[1]};
#else
    __m256i pairs[4];
    for (int k = 0; k < 4; k += 2) {
        pairs[k] = _mm256_unpacklo_epi64((__m256i)rows[k], (__m256i)rows[k + 1]);
        pairs[k + 1] = _mm256_unpackhi_epi64((__m256i)rows[k], (__m256i)rows[k + 1]);
    }
    for (int k = 0; k < 2; k++) {
        rows[k] = (bitvec)_mm256_permute2x128_si256(pairs[k], pairs[k + 2], 0x20);
        rows[k + 2] = (bitvec)_mm256_permute2x128_si256(pairs[k], pairs[k + 2], 0x31);
    }
#endif
}

/* The bit becomes the sign. A 1 below it keeps the lane from being 0, which has no sign. */
INLINE shortvec signed_by_bit(shortvec value, shortvec bits, int bit)
{
    const ushortvec byte = (bit < 8 ? (ushortvec)bits << 8 : (ushortvec)bits) | 1;
    return ON_SHORTS(sign_epi16, -value, byte << (7 - bit % 8));
}

INLINE shortvec add_where(shortvec x, shortvec bits, int bit, shortvec value)
{
    const shortvec alone = bits & (int16_t)(1 << bit),
                   signed_value = ON_SHORTS(sign_epi16, value, alone);
    return bit < 15 ? x + signed_value : x - signed_value;
}

/* The mean with a lane of all ones, or of zeros, is such a shift. */
INLINE shortvec shift_in_below(shortvec marks, shortvec x, shortvec limit)
{
    return ON_SHORTS(avg_epu16, marks, x < limit);
}

INLINE shortvec lesser(shortvec x, shortvec y) { return ON_SHORTS(min_epi16, x, y); }

INLINE __m256i spread_bits(const halfword *bits)
{
    const __m256i each = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096,
                                           8192, 16384, INT16_MIN);
    return _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16((int16_t)*bits), each), each);
}

INLINE void add_to_increments(int16_t *increments, const uint64_t *first, const uint64_t *second,
                              int64_t words, int16_t size)
{
    for (int64_t i = 0; i < 4 * words; i++) {
        __m256i sign = _mm256_sub_epi16(spread_bits((const halfword *)first + i),
                                        spread_bits((const halfword *)second + i));
        __m256i *increment = (__m256i *)increments + i;
        *increment = _mm256_add_epi16(*increment, _mm256_sign_epi16(_mm256_set1_epi16(size), sign));
    }
}

INLINE void compare_with_sketch(const int16_t *places, const int16_t *increments,
                                const halfword *draws, int64_t words, mg_sketch sketch,
                                verdicts *found)
{
#define ALL(number) _mm256_set1_epi16(number)
    const __m256i starts = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.start));
    const __m256i drops = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.drop));
    const __m256i per_increment = ALL(places_per_increment(&sketch));
    for (int64_t i = 0; i < 4 * words; i++) {
        __m256i added = _mm256_mulhi_epi16(((const __m256i *)increments)[i], per_increment);
        __m256i place = _mm256_adds_epi16(((const __m256i *)places)[i], added);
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
