/* Reads the sketch of the flip chances from registers, 16 agents at a time in 16-bit numbers.
 * A gather from the table is far slower. */

INLINE __m256i top_halves(__m256d first, __m256d second)
{
    return (__m256i)_mm256_shuffle_ps((__m256)first, (__m256)second, 0xDD);
}

/* Saturating, and still in the order that top_halves leaves. */
INLINE __m256i narrow(__m256i first, __m256i second) { return _mm256_packs_epi32(first, second); }

INLINE __m256i in_order(__m256i halfwords)
{
    return _mm256_permutevar8x32_epi32(halfwords, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
}

INLINE void compare_with_sketch(const double *leads, const halfword *draws, int64_t words,
                                mg_sketch sketch, verdicts *found)
{
    const __m256i starts = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.start));
    const __m256i drops = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)sketch.drop));
    /* Adding 1.5 x 2^20 leaves a number's floor in the top half of the double. */
    const __m256d scale = _mm256_set1_pd(sketch.scale), shift = _mm256_set1_pd(0x1.8p20);
    const __m256i shift_top = top_halves(shift, shift);
    for (int64_t quarter = 0; quarter < 4 * words; quarter++, leads += 16, draws += 16) {
        __m256i tops[2], places[2];
        for (int i = 0; i < 2; i++) {
            __m256d a = _mm256_load_pd(leads + 8 * i), b = _mm256_load_pd(leads + 8 * i + 4);
            tops[i] = top_halves(a, b);
            places[i] = _mm256_sub_epi32(
                top_halves(_mm256_fmadd_pd(a, scale, shift), _mm256_fmadd_pd(b, scale, shift)),
                shift_top);
        }
        __m256i place = _mm256_min_epu16(_mm256_abs_epi16(narrow(places[0], places[1])),
                                         _mm256_set1_epi16(INT16_MAX));
        __m256i piece = _mm256_srli_epi16(place, MG_PIECE_BITS);
        __m256i bytes = _mm256_add_epi16(_mm256_mullo_epi16(piece, _mm256_set1_epi16(0x0202)),
                                         _mm256_set1_epi16(0x0100));
        __m256i fallen = _mm256_mulhi_epu16(_mm256_shuffle_epi8(drops, bytes),
                                            _mm256_slli_epi16(place, 16 - MG_PIECE_BITS));
        __m256i chance = in_order(_mm256_sub_epi16(_mm256_shuffle_epi8(starts, bytes), fallen));
        __m256i excess = _mm256_subs_epi16(_mm256_srli_epi16(*(const __m256i *)draws, 1), chance);
        __m256i takes = _mm256_xor_si256(in_order(narrow(tops[0], tops[1])), excess);
        __m256i close = _mm256_sub_epi16(_mm256_abs_epi16(excess), _mm256_set1_epi16(sketch.margin));
        uint32_t both = (uint32_t)_mm256_movemask_epi8(
            _mm256_permute4x64_epi64(_mm256_packs_epi16(takes, close), 0xD8));
        ((halfword *)found->takes)[quarter] = (uint16_t)both;
        ((halfword *)found->close)[quarter] = (uint16_t)(both >> 16);
    }
}
