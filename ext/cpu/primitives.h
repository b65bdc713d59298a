/* The primitives of the kernel that is being compiled. The header of each CPU defines:
 *
 *   full_add, borrow        one plane of a bit-sliced sum, and the borrow out of x - y
 *   count_bits              the set bits of each word
 *   pick_lanes              one of two doubles, by a bit for each lane
 *   add_signed              adds and subtracts a number for 64 agents, by two words of bits
 *   lanes_below, lesser_lanes, clamp_lanes
 *   low_halves, singles_below   the single-precision work of core/choice/logit.h
 *   rotate_by_24            each word, for the random streams
 *   transpose_words         a square of words, with a vector for each row
 *   signed_by_bit, add_where, shift_in_below, lesser   the 16-bit work of core/valuations/lanes.h
 *   add_to_increments, compare_with_sketch   the 16-bit work of core/choice/flips.h
 *
 * Their results must be those of portable.h, bit for bit. The exceptions are lanes_multiply_add and
 * singles_multiply_add, which may round once or twice, and so serve only for estimates.
 */
#ifndef MG_PRIMITIVES_H
#define MG_PRIMITIVES_H

#if defined MG_AVX512
#include "cpu/avx512.h"
#elif defined MG_AVX2 || defined MG_NARROW
#include "cpu/avx2.h"
#else
#include "cpu/portable.h"
#define KERNEL mg_portable
#endif

#endif
