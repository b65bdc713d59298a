/* The game as plain arrays, for a learning rule that is a plugin's own code: the bits are unpacked
 * for it, and the valuations and tables that it returns are packed again. */
#include <math.h>

#include "core/game.h"

void mg_read_step(const mg_game *game, const void *row, double *entries, int64_t *played)
{
    const int64_t agents = game->agents, strategies = game->strategies, words = game->words;
    for (int64_t i = 0; i < agents; i++)
        played[i] = 0;
    for (int64_t a = 1; a < strategies; a++)
        for (int64_t i = 0; i < agents; i++) {
            int64_t beats = game->choice.beats[(a - 1) * words + (i >> 6)] >> (i & 63) & 1;
            played[i] += beats * (a - played[i]);
        }
    for (int64_t a = 0; a < strategies; a++) {
        if (!game->rows.layers) {
            const double *own = (const double *)row + a * 64 * mg_live_words(game);
            for (int64_t i = 0; i < agents; i++)
                entries[i * strategies + a] = own[i];
            continue;
        }
        /* A single layer counts as its own second one. */
        const uint64_t *first = (const uint64_t *)row + a * words;
        const uint64_t *second = first + (game->rows.layers - 1) * strategies * words;
        static const double by_ups[] = {-1, 0, 1};
        for (int64_t word = 0; 64 * word < agents; word++) {
            uint64_t one = first[word], other = second[word];
            int64_t end = 64 * word + 64 < agents ? 64 * word + 64 : agents;
            for (int64_t i = 64 * word; i < end; i++, one >>= 1, other >>= 1)
                entries[i * strategies + a] = by_ups[(one & 1) + (other & 1)];
        }
    }
}

/* The choices come from the valuations themselves, since their differences are rounded.
 * Returns whether all the leads are finite. */
int mg_take_valuations(mg_game *game, const double *valuations, double unit)
{
    const int64_t agents = game->agents, strategies = game->strategies;
    const double to_units = 0.5 / unit;
    int finite = 1;
    for (int64_t first = 0; first < agents; first += 64) {
        const double *own = valuations + first * strategies;
        const int64_t count = agents - first < 64 ? agents - first : 64;
        double best[64];
        for (int64_t i = 0; i < count; i++) {
            best[i] = own[i * strategies];
            finite &= fabs(best[i]) < INFINITY;
        }
        for (int64_t a = 1; a < strategies; a++) {
            double *leads = game->valuations.leads + (a - 1) * 64 * mg_live_words(game) + first;
            uint64_t beats = 0;
            for (int64_t i = count - 1; i >= 0; i--) {
                double value = own[i * strategies + a];
                beats = 2 * beats + (value > best[i]);
                best[i] = value > best[i] ? value : best[i];
                leads[i] = (own[i * strategies] - value) * to_units;
                finite &= fabs(leads[i]) < INFINITY;
            }
            game->choice.beats[(a - 1) * game->words + first / 64] = beats;
        }
    }
    return finite;
}

/* New entries of +-1 in stored tables of one layer, and valuations of 0. */
void mg_renew_agent(mg_game *game, int64_t agent, const int8_t *entries)
{
    const int shift = agent % 64;
    for (int64_t a = 0; a < game->strategies; a++) {
        uint64_t *word = game->rows.stored + a * game->words + agent / 64;
        for (int64_t h = 0; h < game->histories; h++, word += game->rows.row_words)
            *word = (*word & ~(1ull << shift)) | (uint64_t)(*entries++ > 0) << shift;
    }
    mg_clear_whole_leads(game, agent);
    for (int64_t a = 1; game->valuations.leads && a < game->strategies; a++)
        game->valuations.leads[(a - 1) * 64 * mg_live_words(game) + agent] = 0;
    if (game->valuations.increments)
        game->valuations.increments[agent] = 0;
}
