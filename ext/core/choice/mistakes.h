/* A constant chance of playing the worse of two strategies. Only the number of agents who err in
 * each direction reaches the market, so two binomial draws stand for all their choices. */
#ifndef MG_MISTAKES_H
#define MG_MISTAKES_H

#include "core/choice/best.h"

INLINE mg_row_counts *row_counts_of(const mg_game *game, int64_t group)
{
    return game->choice.row_counts + game->now.history * game->subgroups.count + group;
}

/* The accounts need to know who erred. Of the `candidates` whose better entry is `up` and whose
 * worse one is not, any `count` are equally likely. They are drawn from a stream of their own, so
 * the game is the same whether or not accounts are kept. */
TARGET static void draw_who_erred(mg_game *game, const uint64_t *row, int64_t group, int up,
                                  int64_t candidates, int64_t count)
{
    const int64_t words = game->words, *span = game->subgroups.spans + 2 * group;
    const uint64_t *members = game->subgroups.members + group * words, *beats = beats_planes(game);
    for (int64_t word = span[0]; word < span[1]; word++) {
        const uint64_t differ = (row[word] ^ row[words + word]) & members[word];
        const uint64_t better = row[word] ^ (differ & beats[word]);
        uint64_t left = differ & (up ? better : ~better), *erred = game->accounting.erred + word;
        for (*erred &= ~members[word] | (differ & ~left); left && count; left &= left - 1) {
            const int errs = mg_uniform(&game->now.choice.who_erred) * candidates-- < count;
            *erred |= left & -left & -(uint64_t)errs;
            count -= errs;
        }
    }
}

/* The members of a group who bid +1, if `ups` of them would without noise. */
INLINE int64_t with_mistakes(mg_game *game, const uint64_t *row, int64_t group, int64_t ups)
{
    const mg_choice *choice = &game->choice;
    mg_row_counts *counts = row_counts_of(game, group);
    if (!counts->different) {
        const int64_t words = plane_words(game), *span = game->subgroups.spans + 2 * group;
        const uint64_t *members = game->subgroups.members + group * words;
        counts->both_up = (int32_t)tally(row, row, members, 2, words, span[0], span[1], BOTH_UP);
        counts->different =
            (int32_t)tally(row, row, members, 2, words, span[0], span[1], DIFFERENT);
    }
    const int64_t may_fall = ups - counts->both_up, may_rise = counts->different - may_fall;
    mg_stream *noise = &game->now.choice.noise;
    const int64_t fall = mg_binomial(noise, may_fall, choice->flip_chance, choice->log_factorials);
    const int64_t rise = mg_binomial(noise, may_rise, choice->flip_chance, choice->log_factorials);
    if (game->accounting.erred) {
        draw_who_erred(game, row, group, 1, may_fall, fall);
        draw_who_erred(game, row, group, 0, may_rise, rise);
    }
    return ups - fall + rise;
}

#endif
