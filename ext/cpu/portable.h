/* Primitives in the compiler's own 16-byte vectors: SSE2 on x86-64, NEON on aarch64. Bits are
 * counted by summing ever wider fields. */
#ifndef MG_PORTABLE_H
#define MG_PORTABLE_H

#include "cpu/maskless.h"

INLINE bitvec count_bits(bitvec x)
{
    x -= x >> 1 & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + (x >> 2 & 0x3333333333333333u);
    x = (x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu;
    x += x >> 8;
    x += x >> 16;
    return (x + (x >> 32)) & 0x7F;
}

INLINE unsigned lanes_below(realvec x, realvec limit)
{
    return (unsigned)(x[0] < limit[0]) | (unsigned)(x[1] < limit[1]) << 1;
}

INLINE realvec lesser_lanes(realvec x, realvec y)
{
    const lanemask below = (lanemask)(x < y);
    return (realvec)((below & (lanemask)x) | (~below & (lanemask)y));
}

/* The last 32 bits of each lane of two vectors, in order. */
INLINE singlebits low_halves(realbits first, realbits second)
{
    return (singlebits){(uint32_t)first[0], (uint32_t)first[1], (uint32_t)second[0],
                        (uint32_t)second[1]};
}

INLINE unsigned singles_below(singlevec x, singlevec limit)
{
    const singlebits bits = (singlebits)(x < limit) & (singlebits){1, 2, 4, 8};
    return bits[0] | bits[1] | bits[2] | bits[3];
}

INLINE realvec clamp_lanes(realvec x, double size)
{
    for (int i = 0; i < LANES; i++)
        x[i] = x[i] < size ? (x[i] > -size ? x[i] : -size) : size;
    return x;
}

INLINE bitvec rotate_by_24(bitvec x) { return MG_ROTATE_BY_24(x); }

INLINE void transpose_words(bitvec *rows)
{
    const bitvec first = rows[0], second = rows[1];
    rows[0] = (bitvec){first[0], second[0]};
    rows[1] = (bitvec){first[1], second[1]};
}

INLINE shortvec has_bit(shortvec bits, int bit) { return (bits & (int16_t)(1 << bit)) != 0; }

/* `value` in the lanes whose `bits` have this bit set, and its negative in the others. */
INLINE shortvec signed_by_bit(shortvec value, shortvec bits, int bit)
{
    return (-value ^ has_bit(bits, bit)) - has_bit(bits, bit);
}

/* x + value in the lanes whose `bits` have this bit set. */
INLINE shortvec add_where(shortvec x, shortvec bits, int bit, shortvec value)
{
    return x + (value & has_bit(bits, bit));
}

/* Shifts the marks down by one, and sets their top bit where x < limit. Their last bit must be 0.
 */
INLINE shortvec shift_in_below(shortvec marks, shortvec x, shortvec limit)
{
    return (marks >> 1 & INT16_MAX) | ((x < limit) & INT16_MIN);
}

INLINE shortvec lesser(shortvec x, shortvec y)
{
    for (int i = 0; i < 8; i++)
        x[i] = x[i] < y[i] ? x[i] : y[i];
    return x;
}

INLINE void add_to_increments(int16_t *increments, const uint64_t *first, const uint64_t *second,
                              int64_t words, int16_t size)
{
    const shortvec each = {1, 2, 4, 8, 16, 32, 64, 128};
    for (int64_t i = 0; i < 8 * words; i++)
        ((shortvec *)increments)[i] += (((each & ((const uint8_t *)first)[i]) != 0) -
                                        ((each & ((const uint8_t *)second)[i]) != 0)) *
                                       size;
}

INLINE void compare_with_sketch(const int16_t *places, const int16_t *increments,
                                const halfword *draws, int64_t words, mg_sketch sketch,
                                verdicts *found)
{
    const int per_increment = places_per_increment(&sketch);
    for (int64_t word = 0; word < words; word++) {
        uint64_t second = 0, close = 0;
        for (int64_t i = 64 * word + 63; i >= 64 * word; i--) {
            int place = places[i] + (increments[i] * per_increment >> 16);
            int size = abs(place) < LAST_PLACE ? abs(place) : LAST_PLACE;
            int piece = size >> MG_PIECE_BITS, along = size & ((1 << MG_PIECE_BITS) - 1);
            int chance = sketch.start[piece] - (sketch.drop[piece] * along >> MG_PIECE_BITS);
            int excess = (draws[i] >> 1) - chance;
            second = 2 * second + ((place ^ excess) < 0);
            close = 2 * close + ((abs(excess) < sketch.margin) | (size < MG_PLACE_ERROR));
        }
        found->second[word] = second;
        found->close[word] = close;
    }
}

#endif
