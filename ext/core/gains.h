/* What each agent gains by the strategies that it plays, for a rule that renews the worst agents.
 *
 * An agent who bids +1 loses the move, and the others gain it. Whole moves are first summed in
 * 16-bit lanes, in the order of valuations/lanes.h, and are collected before these overflow.
 */
#ifndef MG_GAINS_H
#define MG_GAINS_H

#include "core/choice/best.h"

/* Adds the lanes to the agents' sums, and empties them. */
TARGET static void collect_lanes(const mg_game *game, int16_t *restrict lanes,
                                 double *restrict sums)
{
    enum { AGENTS = MG_LANE_BITS * SHORT_LANES };
    for (int64_t v = 0; v < live_vectors(game); v++, lanes += AGENTS, sums += AGENTS) {
        for (int lane = 0; lane < SHORT_LANES; lane++)
            for (int bit = 0; bit < MG_LANE_BITS; bit++)
                sums[lane * MG_LANE_BITS + bit] += lanes[bit * SHORT_LANES + lane];
        memset(lanes, 0, AGENTS * sizeof *lanes);
    }
}

TARGET static void collect_gains(mg_game *game)
{
    mg_learning *learning = &game->learning;
    if (learning->gain_travel)
        collect_lanes(game, learning->recent_gains, learning->gains);
    learning->gain_travel = 0;
}

INLINE void add_gains(mg_game *game, const uint64_t *row, double move)
{
    const int64_t words = plane_words(game);
    const uint64_t *beats = beats_planes(game);
    const int in_lanes = !game->valuations.leads && fabs(move) <= INT16_MAX;
    if (in_lanes && game->learning.gain_travel + fabs(move) > INT16_MAX)
        collect_gains(game);
    game->learning.gain_travel += in_lanes ? fabs(move) : 0;
    const shortvec loss = (shortvec){0} - (int16_t)(in_lanes ? move : 0);
    for (int64_t v = 0, vectors = live_vectors(game); v < vectors; v++) {
        const bitvec up = played_entries(row, beats, v * VECTOR_WORDS, game->strategies, words);
        if (in_lanes) {
            shortvec *recent = (shortvec *)game->learning.recent_gains + v * MG_LANE_BITS;
#pragma GCC unroll 16
            for (int bit = 0; bit < MG_LANE_BITS; bit++)
                recent[bit] += signed_by_bit(loss, (shortvec)up, bit);
            continue;
        }
        realvec *gains = (realvec *)(game->learning.gains + 64 * VECTOR_WORDS * v);
        for (int word = 0; word < VECTOR_WORDS; word++)
            add_signed(gains + word * 64 / LANES, ~up[word], up[word], move);
    }
}

#endif
