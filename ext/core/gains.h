/* What each agent gains by the strategies that it plays, for a rule that renews the worst agents.
 *
 * An agent who bids +1 loses the move, and the others gain it. Small whole moves are first summed
 * in bit-sliced planes, for those who bid +1 only, and go to the doubles before these overflow.
 */
#ifndef MG_GAINS_H
#define MG_GAINS_H

#include "core/choice/best.h"

enum { GAIN_TRAVEL = (1 << (MG_GAIN_PLANES - 1)) - 1 };

TARGET static void collect_gains(mg_game *game)
{
    mg_learning_state *now = &game->now.learning;
    for (int64_t word = 0; word < mg_live_words(game); word++) {
        realvec *gains = (realvec *)(game->learning.gains + 64 * word);
        for (int plane = 0; plane < MG_GAIN_PLANES; plane++) {
            uint64_t *bits = game->learning.gain_planes + plane * game->words + word;
            add_signed(gains, 0, *bits, (plane == MG_GAIN_PLANES - 1 ? -2 : 2) * (1 << plane));
            *bits = 0;
        }
        for (int v = 0; v < 64 / LANES; v++)
            gains[v] += (double)now->gain_sum;
    }
    now->gain_sum = now->gain_travel = 0;
}

TARGET static void add_gains(mg_game *game, const uint64_t *row, double move)
{
    const int64_t words = plane_words(game);
    const uint64_t *beats = beats_planes(game);
    if (fabs(move) > GAIN_TRAVEL || move != (double)(int64_t)move) {
        for (int64_t word = 0; word < mg_live_words(game); word++) {
            const int64_t lane = word % VECTOR_WORDS;
            const uint64_t up =
                played_entries(row, beats, word - lane, game->strategies, words)[lane];
            add_signed((realvec *)(game->learning.gains + 64 * word), ~up, up, move);
        }
        return;
    }
    const int64_t whole = (int64_t)move;
    if (game->now.learning.gain_travel + llabs(whole) > GAIN_TRAVEL)
        collect_gains(game);
    game->now.learning.gain_travel += llabs(whole);
    game->now.learning.gain_sum += whole;
    bitvec digits[MG_GAIN_PLANES];
    for (int plane = 0; plane < MG_GAIN_PLANES; plane++)
        digits[plane] = (bitvec){0} - ((uint64_t)whole >> plane & 1);
    for (int64_t at = 0; at < mg_live_words(game); at += VECTOR_WORDS) {
        const bitvec up = played_entries(row, beats, at, game->strategies, words);
        bitvec carry = {0};
#pragma GCC unroll 16
        for (int plane = 0; plane < MG_GAIN_PLANES; plane++)
            full_add((bitvec *)(game->learning.gain_planes + plane * words + at),
                     up & digits[plane], &carry);
    }
}

#endif
