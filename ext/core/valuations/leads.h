/* Leads as doubles, 64 agents at a time, for the games that counters cannot play.
 *
 * One sweep applies every term of a step to each lead, and makes the next choices. The units are
 * those of the counters, so whole moves add up exactly and ties stay ties. Every lane does the same
 * IEEE operations on every CPU.
 */
#ifndef MG_LEADS_H
#define MG_LEADS_H

#include "core/choice/flips.h"
#include "core/choice/logit.h"
#include "core/rows/rows.h"

/* What one step does to the valuations. */
typedef struct {
    /* The scored entries, in one of the two forms, or neither. Those of +1 lose `move`. */
    const uint64_t *bit_rows;
    const double *real_row;
    double move;
    double keep, reward; /* as in mg_terms. The reward goes by the row `played`. */
    double last_lead;    /* added to every agent's last lead */
    const double *fields;
} lead_change;

enum { WORD_VECTORS = 64 / LANES };

INLINE void score_reals(const mg_game *game, const lead_change *change, int64_t word, int64_t a,
                        realvec *leads)
{
    const realvec *first = (const realvec *)(change->real_row + 64 * word);
    const realvec *other = first + a * WORD_VECTORS * mg_live_words(game);
    const realvec move = (realvec){0} + change->move;
    for (int v = 0; v < WORD_VECTORS; v++)
        leads[v] += (other[v] - first[v]) * 0.5 *
                    (game->learning.majority
                         ? pick_lanes(lane_bits(game->learning.majority[word], v), -move, move)
                         : move);
}

INLINE void change_word(const mg_game *game, const lead_change *change, int64_t word, int64_t a,
                        realvec *leads, const int64_t strategies)
{
    const int64_t words = game->words;
    if (change->keep != 1)
        for (int v = 0; v < WORD_VECTORS; v++)
            leads[v] *= change->keep;
    if (change->real_row)
        score_reals(game, change, word, a, leads);
    for (int64_t layer = 0; change->bit_rows && layer < game->rows.layers; layer++) {
        const uint64_t *row = change->bit_rows + layer * strategies * words + word;
        add_signed(leads, row[a * words] & ~*row, *row & ~row[a * words], change->move);
    }
    if (change->reward != 0)
        add_signed(leads, game->learning.played[word], game->learning.played[a * words + word],
                   change->reward);
    if (change->last_lead != 0 && a == strategies - 1)
        for (int v = 0; v < WORD_VECTORS; v++)
            leads[v] += change->last_lead;
    if (change->fields)
        for (int v = 0; v < WORD_VECTORS; v++)
            leads[v] += ((const realvec *)(change->fields + 64 * word))[v];
}

INLINE void sweep_word(mg_game *game, const lead_change *change, int64_t word, int choosing,
                       const int64_t strategies)
{
    realvec least[WORD_VECTORS] = {{0}};
    for (int64_t a = 1; a < strategies; a++) {
        realvec *stored =
            (realvec *)(game->valuations.leads + 64 * ((a - 1) * mg_live_words(game) + word));
#if LANES == 8 /* There are registers enough for a whole word. */
        realvec leads[WORD_VECTORS];
        for (int v = 0; v < WORD_VECTORS; v++)
            leads[v] = stored[v];
        change_word(game, change, word, a, leads, strategies);
        for (int v = 0; v < WORD_VECTORS; v++)
            stored[v] = leads[v];
#else
        realvec *leads = stored;
        change_word(game, change, word, a, leads, strategies);
#endif
        if (!choosing)
            continue;
        uint64_t beats = 0;
#pragma GCC unroll 32
        for (int v = 0; v < WORD_VECTORS; v++) {
            unsigned better = lanes_below(leads[v], least[v]);
            least[v] = pick_lanes(better, leads[v], least[v]);
            beats |= (uint64_t)better << LANES * v;
        }
        game->choice.beats[(a - 1) * game->words + word] = beats;
    }
}

/* sweep_word for a step that has no term but the payoff, and leaves the choices to a noise. */
INLINE void score_stretch(mg_game *game, const lead_change *change, int64_t first, int64_t count)
{
    const int64_t words = game->words, live = mg_live_words(game), strategies = game->strategies;
    for (int64_t layer = 0; layer < game->rows.layers; layer++)
        for (int64_t a = 1; a < strategies; a++) {
            const uint64_t *row = change->bit_rows + layer * strategies * words;
            realvec *leads = (realvec *)game->valuations.leads + (a - 1) * live * WORD_VECTORS;
            for (int64_t word = first; word < first + count; word++)
                add_signed(leads + word * WORD_VECTORS, row[a * words + word] & ~row[word],
                           row[word] & ~row[a * words + word], change->move);
        }
}

INLINE void sweep_leads(mg_game *game, const lead_change change, prefetcher ahead, int choosing,
                        const int64_t strategies)
{
    const int64_t layers = game->rows.layers, live = mg_live_words(game);
    const int noisy = game->choice.flip_nodes != NULL, logit = game->choice.halvings > 0;
    const int only_scores = change.bit_rows && change.keep == 1 && change.reward == 0 &&
                            change.last_lead == 0 && !change.fields;
    const int incremental = noisy && only_scores && reserve_increment(game, change.move);
    if (noisy && !incremental)
        fold_increments(game);
    for (int64_t first = 0; first < live; first += STRETCH_WORDS) {
        int64_t words = live - first < STRETCH_WORDS ? live - first : STRETCH_WORDS;
        for (int64_t line = 0; line < layers * strategies * STRETCH_WORDS / 8; line++)
            ask_for_a_line(&ahead);
        for (int64_t layer = 0; incremental && layer < layers; layer++) {
            const uint64_t *row = change.bit_rows + layer * 2 * game->words + first;
            add_to_increments(game->valuations.increments + 64 * first, row, row + game->words,
                              words, (int16_t)(change.move * game->choice.sketch.increment_scale));
        }
        if (logit && only_scores)
            score_stretch(game, &change, first, words);
        else
            for (int64_t word = first; !incremental && word < first + words; word++)
                sweep_word(game, &change, word, choosing && !noisy && !logit, strategies);
        if (noisy && !incremental)
            find_places(game, first, words);
        if (noisy && choosing)
            draw_flips(game, first, words);
        if (logit && choosing)
            draw_logit_choices(game, first, words);
    }
}

TARGET static void change_leads(mg_game *game, const lead_change *change, prefetcher ahead,
                                int choosing)
{
    if (game->strategies == 2)
        sweep_leads(game, *change, ahead, choosing, 2);
    else
        sweep_leads(game, *change, ahead, choosing, game->strategies);
}

#endif
