/* Stands in for the compiler's header, so that the AVX-512 kernel runs on a CPU with only AVX2.
 * SIMDe spells each AVX-512 intrinsic in older instructions. */
#include_next <immintrin.h>
#ifndef EMULATED_H
#define EMULATED_H
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
/* SIMDe 0.7 gives this alias an argument too many, and lacks the next two. */
#undef _mm512_mask_cmpge_epu16_mask
#define _mm512_mask_cmpge_epu16_mask simde_mm512_mask_cmpge_epu16_mask
#undef _mm512_cmpgt_epi16_mask
#define _mm512_cmpgt_epi16_mask(x, y) ((__mmask32)~_mm512_cmple_epi16_mask(x, y))
#undef _mm512_mulhi_epu16
#define _mm512_mulhi_epu16 emulated_mulhi_epu16
static inline __m512i emulated_mulhi_epu16(__m512i x, __m512i y)
{
    typedef uint16_t halves __attribute__((vector_size(64)));
    halves first = (halves)x, second = (halves)y;
    for (int i = 0; i < 32; i++)
        first[i] = (uint16_t)((uint32_t)first[i] * second[i] >> 16);
    return (__m512i)first;
}
#define target(features) target("avx2")
#endif
