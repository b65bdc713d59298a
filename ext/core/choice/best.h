/* The strategy that each agent plays, read from the planes that the valuations have marked. */
#ifndef MG_BEST_H
#define MG_BEST_H

#include "cpu/primitives.h"

typedef enum { BID_UP, BOTH_UP, DIFFERENT } tally_kind;

/* With two strategies on counters, the plane of signs is the choice, and needs no copy. */
INLINE const uint64_t *sign_plane(const mg_game *game, const int64_t words)
{
    const int64_t plane = MG_COUNTER_PLANES + game->now.valuations.low_planes + MG_GUARD_PLANES - 1;
    return game->valuations.counters + plane * words;
}

INLINE const uint64_t *beats_planes(const mg_game *game)
{
    return game->valuations.counters && game->strategies == 2 ? sign_plane(game, plane_words(game))
                                                              : game->choice.beats;
}

/* The played entries of a vector of agents, from word `at` on. */
INLINE bitvec played_entries(const uint64_t *row, const uint64_t *beats, int64_t at,
                             const int64_t strategies, const int64_t words)
{
    bitvec up = *(const bitvec *)(row + at);
    for (int64_t a = 1; a < strategies; a++)
        up ^= (up ^ *(const bitvec *)(row + a * words + at)) &
              *(const bitvec *)(beats + (a - 1) * words + at);
    return up;
}

/* Likewise for vector `v` of a word's 64 agents, whose first entries `row` points at. */
INLINE realvec played_reals(const mg_game *game, const double *row, int64_t word, int v,
                            int64_t padded)
{
    realvec bids = ((const realvec *)row)[v];
    for (int64_t a = 1; a < game->strategies; a++)
        bids = pick_lanes(lane_bits(game->choice.beats[(a - 1) * game->words + word], v),
                          ((const realvec *)(row + a * padded))[v], bids);
    return bids;
}

/* Counts in the words from `from` to `to`. `members` may be NULL, for everyone. */
INLINE int64_t tally(const uint64_t *row, const uint64_t *beats, const uint64_t *members,
                     const int64_t strategies, const int64_t words, int64_t from, int64_t to,
                     const tally_kind kind)
{
    bitvec counts = {0};
    for (int64_t at = from; at < to; at += VECTOR_WORDS) {
        bitvec up = played_entries(row, beats, at, strategies, words);
        if (kind != BID_UP) {
            bitvec first = *(const bitvec *)(row + at),
                   second = *(const bitvec *)(row + words + at);
            up = kind == BOTH_UP ? first & second : first ^ second;
        }
        if (members)
            up &= *(const bitvec *)(members + at);
#ifdef MG_NARROW
        return __builtin_popcountll(up[0]) + __builtin_popcountll(up[1]);
#endif
        counts += count_bits(up);
    }
    return sum_words(counts);
}

/* Fills a row with the agents who play each strategy. */
INLINE void mark_played(const mg_game *game, uint64_t *row)
{
    const int64_t stride = game->words / VECTOR_WORDS, strategies = game->strategies;
    const bitvec *beats = (const bitvec *)beats_planes(game);
    bitvec *played = (bitvec *)row;
    for (int64_t v = 0; v < stride; v++) {
        bitvec later = {0};
        for (int64_t a = strategies - 1; a > 0; a--) {
            played[a * stride + v] = beats[(a - 1) * stride + v] & ~later;
            later |= beats[(a - 1) * stride + v];
        }
        played[v] = ~later;
    }
}

#endif
