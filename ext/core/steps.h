/* The stepping loop: sum the bids, ask for the next history, and let the agents learn. The history
 * comes before the learning, so that its tables are on their way from memory in the meantime.
 * Each kernel is this file, compiled with the primitives of one CPU.
 */
#ifndef MG_STEPS_H
#define MG_STEPS_H

#include "core/bids.h"
#include "core/learning.h"

INLINE int advance_history(mg_game *game, mg_block *block, int64_t step, double bid)
{
    const int64_t history = game->now.history;
    block->bids[step] = bid;
    block->histories[step] = history;
    const int64_t next = game->next_history(game->history_state, history, bid);
    if ((uint64_t)next >= (uint64_t)game->histories) {
        block->bad_history = next;
        return 0;
    }
    game->now.history = next;
    return 1;
}

/* The standard game, in which a step can be as short as 20 ns, does without every other case. */
INLINE int is_standard(const mg_game *game, const mg_outside *outside)
{
    const mg_terms *terms = &game->terms;
    return game->counters && game->strategies == 2 && game->layers == 1 && game->groups == 1 &&
           game->flip_chance == 0 && !game->majority && terms->scale == 1 && terms->reward == 0 &&
           terms->interest == 0 && !terms->lag && terms->every == 1 && outside->external_bid == 0 &&
           outside->field == 0;
}

TARGET static mg_status play_standard(mg_game *game, mg_block *block)
{
    const int64_t words = plane_words(game);
    const double *moves = block->outside.moves;
    for (int64_t step = 0; step < block->steps; step++) {
        const uint64_t *row = game->bit_tables + game->now.history * 2 * words;
        const int64_t ups =
            tally(row, beats_planes(game, 1, 2, words), NULL, 2, words, 0, words, BID_UP);
        if (!advance_history(game, block, step, game->bids_by_ups[ups]))
            return MG_BAD_HISTORY;
        const uint64_t *coming = game->bit_tables + game->now.history * 2 * words;
        prefetcher ahead = {(const char *)coming, (const char *)(coming + 2 * words)};
        const int64_t move = moves ? (int64_t)moves[2 * ups] : 2 * ups - game->agents;
        add_row(game, row, -move, 0, &ahead, 2, words);
    }
    return MG_DONE;
}

TARGET static void choose(mg_game *game)
{
    if (game->counters) {
        settle(game, 0);
        choose_by_counters(game);
    } else {
        hold_draws(game);
        change_leads(game, &(lead_change){.keep = 1}, 1);
    }
}

TARGET static mg_status play(mg_game *game, mg_block *block)
{
    const mg_outside *outside = &block->outside;
    if (is_standard(game, outside))
        return play_standard(game, block);
    for (int64_t step = 0; step < block->steps; step++) {
        const int64_t history = game->now.history;
        double sum = 0;
        for (int64_t group = 0; group < game->groups; group++) {
            double part =
                game->layers ? (double)sum_bit_bids(game, group) : sum_real_bids(game, group);
            if (game->groups > 1)
                block->group_bids[step * game->groups + group] = part / game->root_agents;
            sum += part;
        }
        double external = outside->external_bid, external_sum = outside->external_sum;
        if (outside->external_bids) {
            external = outside->external_bids[step];
            external_sum = external * game->root_agents;
        }
        const double bid = sum / game->root_agents + external;
        if (!advance_history(game, block, step, bid))
            return MG_BAD_HISTORY;

        if (game->call_rule) {
            if ((game->now.batch_steps = game->call_rule(game->python, history, bid)) < 0)
                return MG_BAD_MOVE;
            if (game->flip_nodes)
                choose(game);
            continue;
        }
        const double move = outside->moves && external == outside->external_bid
                                ? outside->moves[(int64_t)sum + game->agents]
                            : game->call_payoff ? game->call_payoff(game->python, bid)
                                                : sum + external_sum;
        if (!isfinite(move))
            return MG_BAD_MOVE;
        learn(game, history, move, outside);
    }
    return MG_DONE;
}

const mg_kernel KERNEL = {play, choose};

#endif
