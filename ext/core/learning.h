/* A learning rule that is given by linear terms, on counters or on doubles.
 *
 * Each term is a row of bits and an amount that the marked strategies gain:
 *
 *   the payoff   each layer of the scored history, with the majority agents' bits turned over
 *   the reward   the strategies that were played
 *   interest, a field that is the same for all   every strategy but the last
 *
 * On counters the last kind need not be whole: all agents are owed the same fraction, so it waits
 * in one remainder. Forgetting needs doubles. A lag scores the history before. A batch sums its
 * moves by history, and scores them at its end.
 */
#ifndef MG_LEARNING_H
#define MG_LEARNING_H

#include "core/counters.h"
#include "core/leads.h"

/* Where the history has no layers, or is -1, the change is left without them. */
INLINE void point_at_history(mg_game *game, int64_t history, lead_change *change)
{
    const int64_t words = game->words, planes = game->layers * game->strategies;
    if (history < 0)
        return;
    if (!game->layers) {
        change->real_row =
            game->real_tables + history * game->strategies * 64 * mg_live_words(game);
        return;
    }
    change->bit_rows = game->bit_tables + history * planes * words;
    if (!game->majority)
        return;
    for (int64_t at = 0; at < planes * words; at += words)
        for (int64_t v = 0; v < words / VECTOR_WORDS; v++)
            ((bitvec *)(game->turned + at))[v] =
                ((const bitvec *)(change->bit_rows + at))[v] ^ ((const bitvec *)game->majority)[v];
    change->bit_rows = game->turned;
}

INLINE void mark_played(mg_game *game)
{
    const int64_t stride = game->words / VECTOR_WORDS, strategies = game->strategies;
    const bitvec *beats =
        (const bitvec *)beats_planes(game, game->counters != NULL, strategies, game->words);
    bitvec *played = (bitvec *)game->played;
    for (int64_t v = 0; v < stride; v++) {
        bitvec later = {0};
        for (int64_t a = strategies - 1; a > 0; a--) {
            played[a * stride + v] = beats[(a - 1) * stride + v] & ~later;
            later |= beats[(a - 1) * stride + v];
        }
        played[v] = ~later;
    }
}

TARGET static void add_term(mg_game *game, const uint64_t *row, double amount, int choosing,
                            prefetcher *ahead)
{
    prefetcher lines = *ahead;
    const int64_t units = (int64_t)amount * (1 << game->now.tie_planes);
    if (game->strategies == 2)
        add_row(game, row, units, 0, &lines, 2, game->words);
    else
        add_row(game, row, units, choosing, &lines, game->strategies, game->words);
    *ahead = lines;
}

/* Any row will do for a move of 0. */
INLINE void choose_by_counters(mg_game *game)
{
    if (game->strategies > 2)
        add_term(game, game->bit_tables, 0, 1, &(prefetcher){0});
}

/* `coming` is the history whose tables are needed next. */
INLINE void apply(mg_game *game, lead_change *change, double owed, int64_t coming, int choosing)
{
    if (!game->counters) {
        change->last_lead = owed / game->terms.denominator;
        change_leads(game, change, choosing);
        return;
    }
    const uint64_t *rows = game->bit_tables + coming * mg_history_words(game);
    prefetcher ahead = {(const char *)rows, (const char *)(rows + mg_history_words(game))};
    if (change->reward != 0)
        add_term(game, game->played, change->reward, 0, &ahead);
    if (owed != 0) {
        double whole = floor((game->now.remainder += owed) / game->terms.denominator);
        game->now.remainder -= whole * game->terms.denominator;
        if (whole != 0)
            add_term(game, game->all_but_last, whole, 0, &ahead);
    }
    for (int64_t layer = 0; change->bit_rows && layer < game->layers; layer++)
        add_term(game, change->bit_rows + layer * game->strategies * game->words, -change->move,
                 choosing && layer + 1 == game->layers, &ahead);
    if (choosing && !change->bit_rows)
        choose_by_counters(game);
}

/* Counts a step of a batch, and returns whether it was the last. */
INLINE int ends_batch(mg_game *game)
{
    game->now.batch_steps = (game->now.batch_steps + 1) % game->terms.every;
    return game->now.batch_steps == 0;
}

TARGET static void score_batch(mg_game *game)
{
    for (int64_t k = 0, count = game->now.batch_histories; k < count; k++) {
        const int64_t history = game->batch_list[k];
        lead_change change = {.move = game->batch_moves[history], .keep = 1};
        point_at_history(game, history, &change);
        apply(game, &change, 0, game->batch_list[k + 1 < count ? k + 1 : k], 0);
        game->batch_moves[history] = game->batch_listed[history] = 0;
    }
    game->now.batch_histories = 0;
}

INLINE void learn(mg_game *game, int64_t history, double move, const mg_outside *outside)
{
    const mg_terms *terms = &game->terms;
    const int64_t scored = terms->lag ? game->now.previous_history : history;
    lead_change change = {.move = move * terms->scale, .keep = 1, .fields = outside->fields};
    double owed = outside->field * terms->denominator;
    game->now.previous_history = history;
    if (terms->every > 1) {
        if (scored >= 0 && !game->batch_listed[scored]) {
            game->batch_listed[scored] = 1;
            game->batch_list[game->now.batch_histories++] = scored;
        }
        if (scored >= 0)
            game->batch_moves[scored] += change.move;
        if (ends_batch(game))
            score_batch(game);
        else if (owed == 0 && !change.fields)
            return;
        hold_draws(game);
    } else if (scored >= 0) {
        change.keep = terms->keep;
        change.reward = terms->reward;
        owed -= terms->interest;
        if (change.reward != 0)
            mark_played(game);
        point_at_history(game, scored, &change);
    }
    apply(game, &change, owed, game->now.history, 1);
}

#endif
