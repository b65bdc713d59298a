/* A group of agents with tables, as the market sees it: they bid, and then they learn and choose.
 * Each kernel is this file, compiled with the primitives of one CPU.
 */
#ifndef MG_STEP_H
#define MG_STEP_H

#include "core/accounts.h"
#include "core/bids.h"
#include "core/learning.h"

INLINE double sum_bids(mg_game *game, int64_t history, double *shares)
{
    const void *row = row_of(game, history);
    int64_t whole = 0; /* integers add more quickly, and the next history waits for this sum */
    double real = 0;
    for (int64_t subgroup = 0; subgroup < game->subgroups.count; subgroup++) {
        double part;
        if (game->rows.layers) {
            const int64_t bids = sum_bit_bids(game, row, subgroup);
            whole += bids, part = (double)bids;
        } else {
            real += part = sum_real_bids(game, row, subgroup);
        }
        if (shares)
            shares[subgroup] = part / game->root_agents;
    }
    return game->rows.layers ? (double)whole : real;
}

/* What a strategy that bid +1 loses. */
INLINE double move_of(const mg_game *game, mg_market *market, const mg_outcome *now)
{
    const mg_forcing *forcing = &game->forcing;
    if (market->payoff.linear)
        return now->scaled_bid;
    if (forcing->moves && now->external == forcing->external_bid &&
        mg_is_whole(now->sum, (double)market->agents))
        return forcing->moves[(int64_t)now->sum + market->agents];
    return mg_payoff_of(market, now->bid) * game->move_of_payoff;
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

TARGET static double any_bid(mg_group *group, int64_t history, double *shares)
{
    return sum_bids(group->state, history, shares);
}

TARGET static int any_learning(mg_group *group, mg_market *market)
{
    mg_game *game = group->state;
    if (market->keeps_accounts)
        keep_accounts(game, &group->accounts, &market->now);
    const int64_t history = game->now.history;
    game->now.history = market->now.next_history & group->history_mask;
    if (game->calls.rule)
        return learn_by_rule(game, history, market->now.bid);
    const double move = move_of(game, market, &market->now);
    if (!isfinite(move))
        return 0;
    /* Another group's bids need not be whole numbers. */
    if (!game->valuations.leads && !mg_is_whole(move, game->largest_whole_move) &&
        game->calls.leave_whole_leads(game->calls.owner) < 0)
        return 0;
    return learn(game, history, move, &game->forcing);
}

/* With one group and a constant external bid, the caller has seen that whole leads get only whole
 * moves. That check, and the calls of mg_play, would add a fifth to the step of a small game. */
TARGET static mg_status play_alone(mg_market *market, mg_block *block)
{
    mg_game *game = market->groups[0]->state;
    /* The compiler may leave out the addition of -0, but not that of 0. */
    const mg_external external = {
        .in_sum = -0.0, .bid = block->external.bid, .scaled = block->external.scaled};
    market->failed = 0;
    for (int64_t step = 0; step < block->steps; step++) {
        double *shares = block->by_subgroup ? block->group_bids + step * block->columns : NULL;
        mg_outcome now = {.sum = sum_bids(game, market->history, shares)};
        if (!shares && block->group_bids)
            block->group_bids[step] = now.sum / market->root_agents;
        if (!isfinite(now.sum))
            return MG_BAD_BID;
        if (!mg_clear_market(market, block, &external, step, &now)) {
            market->failed = -1;
            return MG_BAD_HISTORY;
        }
        game->now.history = now.next_history;
        const double move = move_of(game, market, &now);
        if (!isfinite(move) || !learn(game, now.history, move, &game->forcing))
            return MG_BAD_MOVE;
    }
    return MG_DONE;
}

/* The standard rules are two strategies on counters, and nothing else. */
INLINE int64_t standard_ups(const mg_game *game, const uint64_t *row, const int64_t words)
{
    const int64_t live = live_vectors(game) * VECTOR_WORDS;
    return tally(row, sign_plane(game, words), NULL, 2, words, 0, live, BID_UP);
}

INLINE void standard_move(mg_game *game, const uint64_t *row, int64_t move, const int64_t words)
{
    /* Fetching both possible rows, or a guess of the one after next, gains nothing on AVX2. */
    prefetcher ahead = lines_of(game, game->now.history);
    add_to_counters(game, row, -move, 0, &ahead, 2, words);
}

TARGET static double standard_bid(mg_group *group, int64_t history, double *shares)
{
    mg_game *game = group->state;
    (void)shares;
    return (double)(2 * standard_ups(game, row_of(game, history), plane_words(game)) -
                    game->agents);
}

TARGET static int standard_learning(mg_group *group, mg_market *market)
{
    mg_game *game = group->state;
    const double move = move_of(game, market, &market->now);
    if (!mg_is_whole(move, game->largest_whole_move))
        return any_learning(group, market);
    if (market->keeps_accounts)
        keep_accounts(game, &group->accounts, &market->now);
    const uint64_t *row = row_of(game, game->now.history);
    game->now.history = market->now.next_history & group->history_mask;
    standard_move(game, row, (int64_t)move, plane_words(game));
    return 1;
}

/* Such a group alone in the market has a loop of its own. Its step can be as short as 20 ns. */
TARGET static mg_status play_standard_game(mg_market *market, mg_block *block)
{
    mg_game *game = market->groups[0]->state;
    const int64_t words = plane_words(game);
    const double *moves = game->forcing.moves;
    for (int64_t step = 0; step < block->steps; step++) {
        const uint64_t *row = row_of(game, market->history);
        const int64_t ups = standard_ups(game, row, words);
        block->histories[step] = market->history;
        if (!mg_advance_history(market, block->bids[step] = game->bids_by_ups[ups]))
            return MG_BAD_HISTORY;
        game->now.history = market->history;
        standard_move(game, row, moves ? (int64_t)moves[2 * ups] : 2 * ups - game->agents, words);
    }
    return MG_DONE;
}

TARGET static void settle(mg_group *group)
{
    collect_gains(group->state);
    collect_accounts(group->state, &group->accounts);
}

TARGET static const void *find_row(mg_game *game, int64_t history) { return row_of(game, history); }

const mg_kernel KERNEL = {
    .bid = any_bid,
    .learn = any_learning,
    .standard_bid = standard_bid,
    .standard_learn = standard_learning,
    .play_alone = play_alone,
    .play_standard_game = play_standard_game,
    .settle = settle,
    .choose = start_choosing,
    .row = find_row,
    .vector_words = VECTOR_WORDS,
};

#endif
