/* Whole-numbered leads as bit-sliced counters, a vector of agents at a time.
 *
 * A counter K is a strategy's lead, rounded down to whole units. Plane j holds bit j of every
 * agent's K, so one logical instruction serves up to 512 agents. With L low planes,
 * K = low + 2^L (guards + excess), and the planes are, in order:
 *
 *   low     bits 0 ... L-1 of K
 *   guards  three bits, the last a sign: enough of K >> L to tell which strategy is best
 *   excess  the rest of K >> L, in as many high planes as it needs
 *
 * A step adds to the low and guard planes only, and the choices are read from them alone. That is
 * exact while the moves sum to at most 2^L. Then the counters are settled: see settling.h.
 *
 * With two strategies the choice is the sign plane of one counter. With more, each strategy in
 * turn is compared with the best before it. If the leads have fractions, their ranks fill some tie
 * planes below the units.
 */
#ifndef MG_COUNTERS_H
#define MG_COUNTERS_H

#include "core/settling.h"

enum { TILE = 6, UPPER_PLANES = 6 };

/* The lines of the next step's tables that have not been asked for yet. */
typedef struct {
    const char *next, *end;
} prefetcher;

/* Adds `amount` where only `first` is set, and subtracts it where only `second` is.
 * Bit j of the addend is `first` or `second` as bit j of `amount` is 1 or 0, and `second` is the
 * carry in: that makes amount, ~amount + 1, and for equal entries 0 or -1 + 1. */
INLINE void add_tile(uint64_t *counter, const uint64_t *first, const uint64_t *second,
                     int64_t amount, int64_t planes, int64_t words, prefetcher *ahead,
                     const int vectors)
{
    bitvec carry[TILE], sign[TILE];
    uint64_t bits = (uint64_t)amount;
    ptrdiff_t to_first = first - second;
    /* In these last planes nearly every amount has only sign bits, which take fewer operations. */
    int64_t lower = planes - UPPER_PLANES;
    int64_t upper = lower > 0 && !(llabs(amount) >> lower) ? UPPER_PLANES : 0;
    for (int v = 0; v < vectors; v++)
        carry[v] = ((const bitvec *)second)[v];
    for (planes -= upper; planes; planes--, counter += words, bits >>= 1) {
        const bitvec *addend = (const bitvec *)(second + (to_first & -(ptrdiff_t)(bits & 1)));
        /* The next row arrives behind this arithmetic, a line at a time. */
        if (vectors > 3 && ahead->next < ahead->end) {
            __builtin_prefetch(ahead->next);
            ahead->next += 64;
        }
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++)
            full_add((bitvec *)counter + v, addend[v], &carry[v]);
    }
    if (!upper)
        return;
    for (int v = 0; v < vectors; v++) {
        sign[v] = ((const bitvec *)(second + (to_first & -(ptrdiff_t)(amount < 0))))[v];
        carry[v] ^= sign[v]; /* from here on, the bits to turn over */
    }
#pragma GCC unroll 8
    for (int plane = 0; plane < UPPER_PLANES; plane++, counter += words)
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) {
            bitvec before = ((bitvec *)counter)[v];
            ((bitvec *)counter)[v] = before ^ carry[v];
            carry[v] &= before ^ sign[v];
        }
}

INLINE void add_to_counter(uint64_t *counter, const uint64_t *first, const uint64_t *second,
                           int64_t amount, int64_t planes, int64_t words, prefetcher *ahead)
{
    int64_t at = 0;
#define ADD_TILE(vectors)                                                                          \
    add_tile(counter + at, first + at, second + at, amount, planes, words, ahead, vectors)
    for (; at + TILE * VECTOR_WORDS <= words; at += TILE * VECTOR_WORDS)
        ADD_TILE(TILE);
    switch ((words - at) / VECTOR_WORDS) {
    case 5: ADD_TILE(5); break;
    case 4: ADD_TILE(4); break;
    case 3: ADD_TILE(3); break;
    case 2: ADD_TILE(2); break;
    case 1: ADD_TILE(1); break;
    }
#undef ADD_TILE
}

/* Each strategy gains `amount` where its plane of the row is set, and loses it elsewhere. */
INLINE void add_row(mg_game *game, const uint64_t *row, int64_t amount, prefetcher *ahead,
                    const int64_t strategies, const int64_t words)
{
    while (__builtin_expect(llabs(amount) > game->now.travel_left, 0))
        settle(game, llabs(amount));
    game->now.travel_left -= llabs(amount);
    game->now.moves_since_settling++;
    const int64_t planes = game->now.low_planes + MG_GUARD_PLANES;
    for (int64_t a = 1; a < strategies; a++)
        add_to_counter(game->counters + a * MG_COUNTER_PLANES * words, row, row + a * words, amount,
                       planes, words, ahead);
}

/* The planes that `beats` stands for. Two strategies need no copy of them. */
INLINE const uint64_t *beats_planes(const mg_game *game, const int on_counters,
                                    const int64_t strategies, const int64_t words)
{
    const int64_t sign_plane = MG_COUNTER_PLANES + game->now.low_planes + MG_GUARD_PLANES - 1;
    return on_counters && strategies == 2 ? game->counters + sign_plane * words : game->beats;
}

TARGET static void choose_by_counters(mg_game *game)
{
    const int64_t stride = game->words / VECTOR_WORDS, strategies = game->strategies;
    const int64_t planes = game->now.low_planes + MG_GUARD_PLANES;
    bitvec *counters = (bitvec *)game->counters, *beats = (bitvec *)game->beats, least[64];
    for (int64_t v = 0; strategies > 2 && v < stride; v++) {
        for (int64_t plane = 0; plane < planes; plane++)
            least[plane] = counters[plane * stride + v];
        for (int64_t a = 1; a < strategies; a++) {
            const bitvec *counter = counters + a * MG_COUNTER_PLANES * stride + v;
            bitvec better = beats[(a - 1) * stride + v] = is_below(counter, stride, least, planes);
            if (a + 1 < strategies)
                replace_where(better, counter, stride, least, planes);
        }
    }
}

#endif
