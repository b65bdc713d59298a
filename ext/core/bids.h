/* The sum of a group's bids on one history, from the table row and the agents' choices.
 *
 * With bits, each agent's entry is picked by masks, and those of +1 are counted. If the chance of
 * playing the worse strategy is a constant, only the number of agents who err in each direction
 * reaches the market, so two binomial draws stand for all their choices.
 */
#ifndef MG_BIDS_H
#define MG_BIDS_H

#include "core/counters.h"

typedef enum { BID_UP, BOTH_UP, DIFFERENT } tally_kind;

/* Counts in the words from `from` to `to`. `members` may be NULL, for everyone. */
INLINE int64_t tally(const uint64_t *row, const uint64_t *beats, const uint64_t *members,
                     const int64_t strategies, const int64_t words, int64_t from, int64_t to,
                     const tally_kind kind)
{
    bitvec counts = {0};
    for (int64_t at = from; at < to; at += VECTOR_WORDS) {
        bitvec first = *(const bitvec *)(row + at), up = first;
        for (int64_t a = 1; a < strategies; a++)
            up ^= (up ^ *(const bitvec *)(row + a * words + at)) &
                  *(const bitvec *)(beats + (a - 1) * words + at);
        if (kind != BID_UP) {
            bitvec second = *(const bitvec *)(row + words + at);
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

TARGET static int64_t sum_bit_bids(mg_game *game, int64_t group)
{
    const int64_t words = plane_words(game), strategies = game->strategies;
    const uint64_t *row = game->bit_tables + game->now.history * mg_history_words(game);
    const uint64_t *members = game->members + group * words;
    const uint64_t *beats = beats_planes(game, game->counters != NULL, strategies, words);
    if (game->flip_chance > 0)
        __builtin_prefetch(game->row_counts + game->now.history * game->groups + group);
    const int64_t from = game->group_spans[2 * group], to = game->group_spans[2 * group + 1];
    int64_t ups = 0;
    for (const uint64_t *layer = row; layer < row + mg_history_words(game);
         layer += strategies * words)
        ups += strategies == 2 ? tally(layer, beats, members, 2, words, from, to, BID_UP)
                               : tally(layer, beats, members, strategies, words, from, to, BID_UP);
    if (game->flip_chance > 0) {
        mg_row_counts *counts = game->row_counts + game->now.history * game->groups + group;
        if (!counts->different) {
            counts->both_up = (int32_t)tally(row, beats, members, 2, words, from, to, BOTH_UP);
            counts->different = (int32_t)tally(row, beats, members, 2, words, from, to, DIFFERENT);
        }
        int64_t may_fall = ups - counts->both_up, may_rise = counts->different - may_fall;
        ups -= mg_binomial(&game->now.noise, may_fall, game->flip_chance, game->log_factorials);
        ups += mg_binomial(&game->now.noise, may_rise, game->flip_chance, game->log_factorials);
    }
    return (game->layers == 1 ? 2 * ups : ups) - game->group_sizes[group];
}

/* Eight partial sums whatever the vector width, so that every CPU rounds alike. */
TARGET static double sum_real_bids(const mg_game *game, int64_t group)
{
    int64_t padded = 64 * mg_live_words(game);
    const double *row = game->real_tables + game->now.history * game->strategies * padded;
    realvec sums[8 / LANES] = {{0}};
    for (int64_t word = 0; word < padded / 64; word++, row += 64) {
        uint64_t members = game->members[group * game->words + word];
#pragma GCC unroll 32
        for (int v = 0; v < 64 / LANES; v++) {
            realvec bids = ((const realvec *)row)[v];
            for (int64_t a = 1; a < game->strategies; a++)
                bids = pick_lanes(lane_bits(game->beats[(a - 1) * game->words + word], v),
                                  ((const realvec *)(row + a * padded))[v], bids);
            sums[v % (8 / LANES)] += pick_lanes(lane_bits(members, v), bids, (realvec){0});
        }
    }
    double total = 0;
    for (int i = 0; i < 8; i++)
        total += sums[i / LANES][i % LANES];
    return total;
}

#endif
