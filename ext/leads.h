/* The general kernel's valuations: doubles, 64 agents at a time.
 *
 * They are kept in the integer kernel's units, so whole moves add up exactly and ties stay ties.
 * Every lane does the same IEEE operations on every CPU.
 */

INLINE void choose_word(mg_game *game, int64_t word, const int64_t strategies)
{
    int64_t padded = 64 * mg_live_words(game);
    realvec least[64 / LANES] = {{0}};
    for (int64_t a = 0; a < strategies - 1; a++) {
        const double *leads = game->leads + a * padded + 64 * word;
        uint64_t takes = 0;
#pragma GCC unroll 32
        for (int v = 0; v < 64 / LANES; v++) {
            realvec lead = ((const realvec *)leads)[v];
            unsigned better = lanes_below(lead, least[v]);
            least[v] = pick_lanes(better, lead, least[v]);
            takes |= (uint64_t)better << LANES * v;
        }
        game->takes[a * game->words + word] = takes;
    }
}

INLINE void move_word(mg_game *game, int64_t history, int64_t word, double move,
                      const double *field, const int64_t strategies)
{
    int64_t padded = 64 * mg_live_words(game);
    for (int64_t a = 1; a < strategies; a++) {
        realvec *leads = (realvec *)(game->leads + (a - 1) * padded + 64 * word);
        if (game->bit_tables) {
            const uint64_t *first = game->bit_tables + history * strategies * game->words + word;
            uint64_t other = first[a * game->words];
            add_signed((double *)leads, other & ~*first, *first & ~other, move);
        } else {
            const double *first = game->real_tables + history * strategies * padded + 64 * word;
            const realvec *other = (const realvec *)(first + a * padded);
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] += (other[v] - ((const realvec *)first)[v]) * 0.5 * move;
        }
        if (field)
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] += ((const realvec *)(field + 64 * word))[v];
    }
}

/* Applies the move made on `history`, if that is not negative, and draws the next choices. */
INLINE void sweep_leads(mg_game *game, int64_t history, double move, const double *field,
                        const int64_t strategies)
{
    const int noisy = game->flip_nodes != NULL;
    const int drifting =
        noisy && history >= 0 && game->bit_tables && !field && takes_as_drift(game, move);
    if (noisy && !drifting)
        fold_drifts(game);
    for (int64_t first = 0, live = mg_live_words(game); first < live; first += BATCH_WORDS) {
        int64_t words = live - first < BATCH_WORDS ? live - first : BATCH_WORDS;
        for (int64_t a = 0; game->bit_tables && a < strategies; a++)
            for (int64_t word = first; word < first + words; word += 8)
                __builtin_prefetch(game->bit_tables +
                                   (game->history * strategies + a) * game->words + word);
        if (drifting) {
            const uint64_t *row = game->bit_tables + history * 2 * game->words + first;
            add_to_drifts(game->drifts + 64 * first, row, row + game->words, words,
                          (int16_t)(move * game->sketch.drift_scale));
        } else {
            for (int64_t word = first; word < first + words; word++) {
                if (history >= 0)
                    move_word(game, history, word, move, field, strategies);
                if (!noisy)
                    choose_word(game, word, strategies);
            }
            if (noisy)
                find_places(game, first, words);
        }
        if (noisy)
            draw_choices(game, first, words);
    }
}

TARGET static void move_leads(mg_game *game, int64_t history, double move, const double *field)
{
    if (game->strategies == 2)
        sweep_leads(game, history, move, field, 2);
    else
        sweep_leads(game, history, move, field, game->strategies);
}
