/* The stepping loop: the agents bid, the history model answers, and the agents learn and choose.
 * The history comes before the learning, so that its row is on its way from memory in the meantime.
 * Each kernel is this file, compiled with the primitives of one CPU.
 */
#ifndef MG_STEP_H
#define MG_STEP_H

#include "core/bids.h"
#include "core/learning.h"

INLINE double sum_bids(mg_game *game, mg_block *block, int64_t step)
{
    const void *row = row_of(game, game->now.history);
    const int64_t groups = game->groups.count;
    double sum = 0;
    for (int64_t group = 0; group < groups; group++) {
        const double part = game->rows.layers ? (double)sum_bit_bids(game, row, group)
                                              : sum_real_bids(game, row, group);
        if (groups > 1)
            block->group_bids[step * groups + group] = part / game->root_agents;
        sum += part;
    }
    return sum;
}

/* Returns 0 if the history model has failed. */
INLINE int advance_history(mg_game *game, mg_block *block, int64_t step, double bid)
{
    const int64_t history = game->now.history;
    block->bids[step] = bid;
    block->histories[step] = history;
    const int64_t next = game->calls.next_history(game->calls.history_state, history, bid);
    if ((uint64_t)next >= (uint64_t)game->histories) {
        block->bad_history = next;
        return 0;
    }
    game->now.history = next;
    return 1;
}

/* What a strategy that bid +1 loses. */
INLINE double move_of(mg_game *game, const mg_forcing *forcing, double sum, double external,
                      double bid)
{
    if (forcing->moves && external == forcing->external_bid)
        return forcing->moves[(int64_t)sum + game->agents];
    if (forcing->moves_by_sign && isfinite(bid))
        return forcing->moves_by_sign[(bid >= 0) + (bid > 0)];
    if (game->calls.payoff)
        return game->calls.payoff(game->calls.owner, bid);
    return sum + (forcing->external_bids ? external * game->root_agents : forcing->external_sum);
}

INLINE int learn_by_rule(mg_game *game, int64_t history, double bid)
{
    const int holding = game->calls.rule(game->calls.owner, history, bid);
    if (holding < 0)
        return 0;
    game->now.choice.holding = holding;
    if (draws_each_choice(game))
        choose(game);
    return 1;
}

TARGET static mg_status play_any_game(mg_game *game, mg_block *block)
{
    const mg_forcing *forcing = &block->forcing;
    for (int64_t step = 0; step < block->steps; step++) {
        const int64_t history = game->now.history;
        const double sum = sum_bids(game, block, step);
        const double external =
            forcing->external_bids ? forcing->external_bids[step] : forcing->external_bid;
        const double bid = sum / game->root_agents + external;
        if (!advance_history(game, block, step, bid))
            return MG_BAD_HISTORY;
        if (game->calls.rule) {
            if (!learn_by_rule(game, history, bid))
                return MG_BAD_MOVE;
            continue;
        }
        const double move = move_of(game, forcing, sum, external, bid);
        if (!isfinite(move) || !learn(game, history, move, forcing))
            return MG_BAD_MOVE;
    }
    collect_gains(game);
    return MG_DONE;
}

/* Two strategies on counters and nothing else. Such a step can be as short as 20 ns. */
TARGET static mg_status play_standard_game(mg_game *game, mg_block *block)
{
    const int64_t words = plane_words(game), live = live_vectors(game) * VECTOR_WORDS;
    const double *moves = block->forcing.moves;
    for (int64_t step = 0; step < block->steps; step++) {
        const uint64_t *row = row_of(game, game->now.history);
        const int64_t ups = tally(row, sign_plane(game, words), NULL, 2, words, 0, live, BID_UP);
        if (!advance_history(game, block, step, game->bids_by_ups[ups]))
            return MG_BAD_HISTORY;
        /* Fetching both possible rows, or a guess of the one after next, gains nothing on AVX2. */
        prefetcher ahead = lines_of(game, game->now.history);
        const int64_t move = moves ? (int64_t)moves[2 * ups] : 2 * ups - game->agents;
        add_to_counters(game, row, -move, 0, &ahead, 2, words);
    }
    return MG_DONE;
}

TARGET static mg_status play(mg_game *game, mg_block *block)
{
    return block->standard ? play_standard_game(game, block) : play_any_game(game, block);
}

TARGET static const void *find_row(mg_game *game, int64_t history) { return row_of(game, history); }

const mg_kernel KERNEL = {play, start_choosing, find_row, VECTOR_WORDS};

#endif
