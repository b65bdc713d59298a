/* Stands in for the compiler's header, so that the AVX-512 kernel runs on a CPU with only AVX2.
 * SIMDe spells each AVX-512 intrinsic in older instructions. */
#include_next <immintrin.h>
#ifndef EMULATED_H
#define EMULATED_H
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define target(features) target("avx2")
#endif
