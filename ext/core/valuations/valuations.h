/* What the step asks of the valuations, in whichever representation they are:
 *
 *   counters.h   whole numbers, one bit of many agents in each vector
 *   lanes.h      whole numbers in 16-bit lanes, which are quicker to compare
 *   leads.h      doubles, which can play any game
 *
 * Each also marks the best strategies, in the same pass. The caller chooses the representation.
 */
#ifndef MG_VALUATIONS_H
#define MG_VALUATIONS_H

#include "core/valuations/counters.h"
#include "core/valuations/lanes.h"
#include "core/valuations/leads.h"

/* Each strategy gains `amount` where its plane of the row is set, and loses it elsewhere. */
TARGET static void add_whole(mg_game *game, const uint64_t *row, double amount, int choosing,
                             prefetcher *ahead)
{
    prefetcher lines = *ahead;
    const int64_t units = (int64_t)amount * (1 << game->now.valuations.tie_planes);
    game->now.valuations.travelled += fabs((double)units);
    if (game->strategies == 2)
        add_to_counters(game, row, units, 0, &lines, 2, game->words);
    else if (game->valuations.near)
        add_to_lanes(game, row, units, &lines);
    else if (game->strategies > 2)
        add_to_counters(game, row, units, choosing, &lines, game->strategies, game->words);
    *ahead = lines;
}

/* Any row will do for a move of 0. */
INLINE void choose_by_whole_leads(mg_game *game)
{
    if (game->strategies > 2)
        add_whole(game, game->learning.all_but_last, 0, 1, &(prefetcher){0});
}

/* `owed` goes to every agent's last lead. It need not be whole: all agents are owed the same
 * fraction, so that waits in one remainder. `ahead` are the lines that are needed next. */
INLINE void change_valuations(mg_game *game, lead_change *change, double owed, prefetcher ahead,
                              int choosing)
{
    const double denominator = game->learning.terms.denominator;
    if (game->valuations.leads) {
        change->last_lead = owed / denominator;
        change_leads(game, change, ahead, choosing);
        return;
    }
    if (change->reward != 0)
        add_whole(game, game->learning.played, change->reward, 0, &ahead);
    if (owed != 0) {
        double whole = floor((game->now.learning.remainder += owed) / denominator);
        game->now.learning.remainder -= whole * denominator;
        if (whole != 0)
            add_whole(game, game->learning.all_but_last, whole, 0, &ahead);
    }
    const int64_t layers = game->rows.layers;
    for (int64_t layer = 0; change->bit_rows && layer < layers; layer++)
        add_whole(game, change->bit_rows + layer * game->strategies * game->words, -change->move,
                  choosing && layer + 1 == layers, &ahead);
    if (choosing && !change->bit_rows)
        choose_by_whole_leads(game);
}

TARGET static void choose(mg_game *game)
{
    if (game->valuations.leads) {
        hold_draws(game);
        change_leads(game, &(lead_change){.keep = 1}, (prefetcher){0}, 1);
    } else {
        choose_by_whole_leads(game);
    }
}

/* After all the leads have been written. */
TARGET static void start_choosing(mg_game *game)
{
    if (game->valuations.near)
        renew_near_parts(game);
    if (game->valuations.counters)
        propagate_carries(game, 0);
    choose(game);
}

#endif
