/* The stepping loop. Each kernel_*.c supplies the vector primitives and includes this file. */

#include "bids.h"
#include "counters.h"
#include "flips.h"
#include "leads.h"

/* With `plain` the game is known to be the standard one, and the compiler drops the rest. */
INLINE mg_status play_steps(mg_game *game, mg_block *block, const int plain, const int64_t words)
{
    const int64_t strategies = plain ? 2 : game->strategies, row_words = strategies * words;
    const int by_counters = plain || game->counters;
    const uint64_t *takes = by_counters && strategies == 2 ? sign_plane(game, 0) : game->takes;
    int64_t history = game->history;

    for (int64_t step = 0; step < block->steps; step++) {
        int64_t whole_sum = 0;
        double sum = 0, bid;
        if (plain) {
            const uint64_t *row = game->bit_tables + history * row_words;
            int64_t ups = tally(row, takes, NULL, 2, words, BID_UP);
            whole_sum = 2 * ups - game->agents;
            bid = game->bids_by_ups[ups];
        } else {
            for (int64_t group = 0; group < game->groups; group++) {
                double part = game->bit_tables ? (double)sum_bit_bids(game, takes, group)
                                               : sum_real_bids(game, group);
                if (game->groups > 1)
                    block->group_bids[step * game->groups + group] = part / game->root_agents;
                sum += part;
            }
            whole_sum = game->bit_tables ? (int64_t)sum : 0;
            bid = sum / game->root_agents;
        }
        double external = !plain && block->external_bids ? block->external_bids[step] : 0;
        if (external != 0)
            bid += external;
        block->bids[step] = bid;
        block->histories[step] = history;

        int64_t next = game->next_history(game->history_state, history, bid);
        if ((uint64_t)next >= (uint64_t)game->histories) {
            block->bad_history = next;
            return MG_BAD_HISTORY;
        }
        game->history = next;

        if (by_counters) {
            const char *next_row = (const char *)(game->bit_tables + next * row_words);
            prefetcher ahead = {next_row, next_row + 8 * row_words};
            int64_t move = game->moves ? (int64_t)game->moves[whole_sum + game->agents] : whole_sum;
            move_counters(game, game->bit_tables + history * row_words, -move, &ahead, strategies,
                          words);
            if (strategies > 2)
                choose_by_counters(game);
        } else {
            double move = game->moves && external == 0 ? game->moves[whole_sum + game->agents]
                          : game->move                 ? game->move(game->move_state, bid)
                                                       : sum + external * game->root_agents;
            if (!isfinite(move))
                return MG_BAD_MOVE;
            move_leads(game, history, move, block->field);
        }
        history = next;
    }
    return MG_DONE;
}

TARGET static mg_status play(mg_game *game, mg_block *block)
{
#ifdef NARROW
    const int64_t words = MG_NARROW_WORDS;
#else
    const int64_t words = game->words;
#endif
    if (game->counters && game->strategies == 2 && game->groups == 1 && game->flip_chance == 0)
        return play_steps(game, block, 1, words);
    return play_steps(game, block, 0, words);
}

TARGET static void choose(mg_game *game)
{
    if (game->counters)
        choose_by_counters(game);
    else
        move_leads(game, -1, 0, NULL);
}

const mg_kernel KERNEL = {play, choose, settle};
