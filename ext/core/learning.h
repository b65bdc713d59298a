/* A learning rule that is given by linear terms.
 *
 * Each term is a row of bits and an amount that the marked strategies gain:
 *
 *   the payoff   each layer of the scored history, with the majority agents' bits turned over
 *   the reward   the strategies that were played
 *   interest, a field that is the same for all   every strategy but the last
 *
 * A lag scores the history before. A batch sums its moves by history, and scores them at its end.
 * A horizon takes each move back after so many steps.
 */
#ifndef MG_LEARNING_H
#define MG_LEARNING_H

#include "core/gains.h"
#include "core/valuations/valuations.h"

INLINE void point_at_history(mg_game *game, int64_t history, lead_change *change)
{
    const mg_learning *learning = &game->learning;
    if (!game->rows.layers) {
        change->real_row = row_of(game, history);
        return;
    }
    change->bit_rows = row_of(game, history);
    if (!learning->majority)
        return;
    for (int64_t at = 0; at < game->rows.row_words; at += game->words)
        for (int64_t v = 0; v < game->words / VECTOR_WORDS; v++)
            ((bitvec *)(learning->turned + at))[v] = ((const bitvec *)(change->bit_rows + at))[v] ^
                                                     ((const bitvec *)learning->majority)[v];
    change->bit_rows = learning->turned;
}

/* A move of its own, apart from the step's. `coming` is the history whose row is needed next. */
TARGET static void score(mg_game *game, int64_t history, double move, int64_t coming)
{
    lead_change change = {.move = move, .keep = 1};
    point_at_history(game, history, &change);
    change_valuations(game, &change, 0, lines_of(game, coming), 0);
}

/* Returns whether the batch has ended. */
INLINE int add_to_batch(mg_game *game, int64_t history, double move)
{
    const mg_learning *batch = &game->learning;
    mg_learning_state *now = &game->now.learning;
    if (history >= 0) {
        if (!batch->batch_listed[history])
            batch->batch_list[now->batch_histories++] = history;
        batch->batch_listed[history] = 1;
        batch->batch_moves[history] += move;
    }
    if (++now->steps < batch->terms.every)
        return 0;
    for (int64_t k = 0, count = now->batch_histories; k < count; k++) {
        const int64_t listed = batch->batch_list[k];
        score(game, listed, batch->batch_moves[listed],
              batch->batch_list[k + 1 < count ? k + 1 : k]);
        batch->batch_moves[listed] = batch->batch_listed[listed] = 0;
    }
    now->batch_histories = now->steps = 0;
    return 1;
}

/* The ring starts with moves of 0. */
INLINE void pass_horizon(mg_game *game, int64_t history, double move)
{
    const mg_learning *ring = &game->learning;
    const int64_t oldest = game->now.learning.steps;
    const int64_t next = game->now.learning.steps =
        oldest + 1 < ring->terms.horizon ? oldest + 1 : 0;
    if (ring->past_moves[oldest] != 0)
        score(game, ring->past_histories[oldest], -ring->past_moves[oldest],
              ring->past_histories[next]);
    ring->past_histories[oldest] = history;
    ring->past_moves[oldest] = move;
}

/* Returns 0 if the plugin has failed. */
INLINE int renew_if_due(mg_game *game)
{
    if (++game->now.learning.steps < game->learning.terms.renewal)
        return 1;
    game->now.learning.steps = 0;
    collect_gains(game);
    if (game->calls.renew(game->calls.owner) < 0)
        return 0;
    memset(game->learning.gains, 0, 64 * (size_t)mg_live_words(game) * sizeof(double));
    choose(game);
    return 1;
}

INLINE int learn(mg_game *game, int64_t history, double move, const mg_forcing *forcing)
{
    const mg_terms *terms = &game->learning.terms;
    const int64_t scored = terms->lag ? game->now.learning.previous_history : history;
    lead_change change = {.move = move * terms->scale, .keep = 1, .fields = forcing->fields};
    double owed = forcing->field * terms->denominator;
    game->now.learning.previous_history = history;
    if (terms->renewal)
        add_gains(game, row_of(game, history), move);
    if (terms->horizon)
        pass_horizon(game, history, change.move);
    if (terms->every > 1) {
        game->now.choice.holding = !add_to_batch(game, scored, change.move);
        if (game->now.choice.holding && owed == 0 && !change.fields)
            return 1;
        hold_draws(game);
    } else if (scored >= 0) {
        change.keep = terms->keep;
        change.reward = terms->reward;
        owed -= terms->interest;
        if (change.reward != 0)
            mark_played(game, game->learning.played);
        point_at_history(game, scored, &change);
    }
    change_valuations(game, &change, owed, lines_of(game, game->now.history), 1);
    return !terms->renewal || renew_if_due(game);
}

#endif
