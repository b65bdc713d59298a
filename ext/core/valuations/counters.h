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
 * exact while the moves sum to at most 2^L. Then the carries are propagated: see carries.h.
 *
 * With two strategies the choice is the sign plane of one counter. With more, each strategy in
 * turn is compared with the best before it. If the leads have fractions, their ranks fill some tie
 * planes below the units.
 */
#ifndef MG_COUNTERS_H
#define MG_COUNTERS_H

#include "core/rows/rows.h"
#include "core/valuations/carries.h"

enum { TILE = 6, UPPER_PLANES = 6 };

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
        if (vectors > 3)
            ask_for_a_line(ahead);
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
    for (int plane = 0; plane < UPPER_PLANES; plane++, counter += words) {
        if (VECTOR_WORDS == 8 &&
            vectors > 3) /* narrower vectors have asked for them all in the lower planes */
            ask_for_a_line(ahead);
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) {
            bitvec before = ((bitvec *)counter)[v];
            ((bitvec *)counter)[v] = before ^ carry[v];
            carry[v] &= before ^ sign[v];
        }
    }
}

/* Marks in `beats` the agents whose counter is below `least`, which then takes their values. */
INLINE void rank_tile(const uint64_t *counter, bitvec least[][TILE], uint64_t *beats, int is_last,
                      int64_t planes, int64_t words, const int vectors)
{
    bitvec below[TILE];
    const bitvec *sign = (const bitvec *)(counter + (planes - 1) * words);
    for (int v = 0; v < vectors; v++)
        below[v] = (bitvec){0};
    for (int64_t plane = 0; plane < planes - 1; plane++)
        for (int v = 0; v < vectors; v++)
            below[v] =
                borrow(((const bitvec *)(counter + plane * words))[v], least[plane][v], below[v]);
    for (int v = 0; v < vectors; v++)
        ((bitvec *)beats)[v] = below[v] = borrow(least[planes - 1][v], sign[v], below[v]);
    for (int64_t plane = 0; !is_last && plane < planes; plane++)
        for (int v = 0; v < vectors; v++)
            least[plane][v] ^=
                (least[plane][v] ^ ((const bitvec *)(counter + plane * words))[v]) & below[v];
}

/* All strategies of the agents from word `at` on. Each is ranked while it is still in the cache. */
INLINE void move_tile(mg_game *game, const uint64_t *row, int64_t amount, int choosing,
                      prefetcher *ahead, int64_t at, const int64_t strategies, const int64_t words,
                      const int vectors)
{
    const int64_t planes = game->now.valuations.low_planes + MG_GUARD_PLANES;
    const int ranking = choosing && strategies > 2;
    uint64_t *counter = game->valuations.counters + at;
    bitvec least[64][TILE];
    for (int64_t plane = 0; ranking && plane < planes; plane++)
        for (int v = 0; v < vectors; v++)
            least[plane][v] = ((const bitvec *)(counter + plane * words))[v];
    for (int64_t a = 1; a < strategies; a++) {
        counter += MG_COUNTER_PLANES * words;
        add_tile(counter, row + at, row + a * words + at, amount, planes, words, ahead, vectors);
        if (ranking)
            rank_tile(counter, least, game->choice.beats + (a - 1) * words + at,
                      a + 1 == strategies, planes, words, vectors);
    }
}

/* Each strategy gains `amount` where its plane of the row is set, and loses it elsewhere. */
INLINE void add_to_counters(mg_game *game, const uint64_t *row, int64_t amount, int choosing,
                            prefetcher *ahead, const int64_t strategies, const int64_t words)
{
    while (__builtin_expect(llabs(amount) > game->now.valuations.travel_left, 0))
        propagate_carries(game, llabs(amount));
    game->now.valuations.travel_left -= llabs(amount);
    game->now.valuations.moves_since_carrying++;
    const int64_t live = live_vectors(game) * VECTOR_WORDS;
    int64_t at = 0;
#define MOVE_TILE(vectors)                                                                         \
    move_tile(game, row, amount, choosing, ahead, at, strategies, words, vectors)
    for (; at + TILE * VECTOR_WORDS <= live; at += TILE * VECTOR_WORDS)
        MOVE_TILE(TILE);
    switch ((live - at) / VECTOR_WORDS) {
    case 5: MOVE_TILE(5); break;
    case 4: MOVE_TILE(4); break;
    case 3: MOVE_TILE(3); break;
    case 2: MOVE_TILE(2); break;
    case 1: MOVE_TILE(1); break;
    }
#undef MOVE_TILE
}

#endif
