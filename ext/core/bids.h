/* The sum of a subgroup's bids on one history, from its row and the agents' choices. With bits,
 * each agent's entry is picked by masks, and those of +1 are counted. */
#ifndef MG_BIDS_H
#define MG_BIDS_H

#include "core/choice/mistakes.h"

INLINE int64_t sum_bit_bids(mg_game *game, const uint64_t *row, int64_t group)
{
    const int64_t words = plane_words(game), strategies = game->strategies;
    const uint64_t *members = game->subgroups.members + group * words, *beats = beats_planes(game);
    const int64_t from = game->subgroups.spans[2 * group],
                  to = game->subgroups.spans[2 * group + 1];
    if (game->choice.flip_chance > 0)
        __builtin_prefetch(row_counts_of(game, group));
    int64_t ups = 0;
    for (const uint64_t *layer = row; layer < row + game->rows.row_words;
         layer += strategies * words)
        ups += strategies == 2 ? tally(layer, beats, members, 2, words, from, to, BID_UP)
                               : tally(layer, beats, members, strategies, words, from, to, BID_UP);
    if (game->choice.flip_chance > 0)
        ups = with_mistakes(game, row, group, ups);
    return (game->rows.layers == 1 ? 2 * ups : ups) - game->subgroups.sizes[group];
}

/* Eight partial sums whatever the vector width, so that every CPU rounds alike. */
TARGET static double sum_real_bids(const mg_game *game, const double *row, int64_t group)
{
    int64_t padded = 64 * mg_live_words(game);
    realvec sums[8 / LANES] = {{0}};
    for (int64_t word = 0; word < padded / 64; word++, row += 64) {
        uint64_t members = game->subgroups.members[group * game->words + word];
#pragma GCC unroll 32
        for (int v = 0; v < 64 / LANES; v++) {
            const realvec bids = played_reals(game, row, word, v, padded);
            sums[v % (8 / LANES)] += pick_lanes(lane_bits(members, v), bids, (realvec){0});
        }
    }
    double total = 0;
    for (int i = 0; i < 8; i++)
        total += sums[i / LANES][i % LANES];
    return total;
}

#endif
