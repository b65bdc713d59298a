/* A constant chance of playing the worse of two strategies. Only the number of agents who err in
 * each direction reaches the market, so two binomial draws stand for all their choices. */
#ifndef MG_MISTAKES_H
#define MG_MISTAKES_H

#include "core/choice/best.h"

INLINE mg_row_counts *row_counts_of(const mg_game *game, int64_t group)
{
    return game->choice.row_counts + game->now.history * game->groups.count + group;
}

/* The members of a group who bid +1, if `ups` of them would without noise. */
INLINE int64_t with_mistakes(mg_game *game, const uint64_t *row, int64_t group, int64_t ups)
{
    const mg_choice *choice = &game->choice;
    mg_row_counts *counts = row_counts_of(game, group);
    if (!counts->different) {
        const int64_t words = plane_words(game), *span = game->groups.spans + 2 * group;
        const uint64_t *members = game->groups.members + group * words;
        counts->both_up = (int32_t)tally(row, row, members, 2, words, span[0], span[1], BOTH_UP);
        counts->different =
            (int32_t)tally(row, row, members, 2, words, span[0], span[1], DIFFERENT);
    }
    const int64_t may_fall = ups - counts->both_up, may_rise = counts->different - may_fall;
    mg_stream *noise = &game->now.choice.noise;
    ups -= mg_binomial(noise, may_fall, choice->flip_chance, choice->log_factorials);
    return ups + mg_binomial(noise, may_rise, choice->flip_chance, choice->log_factorials);
}

#endif
