/* The game as plain arrays, for a learning rule that is a plugin's own code: the bits are unpacked
 * for it, and the valuations and tables that it returns are packed again. */
#include <math.h>
#include <string.h>

#include "core/game.h"

#define SIGN(bits, place) ((bits) >> (place) & 1 ? 1.0 : -1.0)
#define ENTRIES(b) {SIGN(b, 0), SIGN(b, 2), SIGN(b, 1), SIGN(b, 3)}
#define CHOICES(b) {(b) & 1, (b) >> 1 & 1, (b) >> 2 & 1, (b) >> 3 & 1}
#define FOUR(f, b) f(b), f((b + 1)), f((b + 2)), f((b + 3))
#define SIXTEEN(f) {FOUR(f, 0), FOUR(f, 4), FOUR(f, 8), FOUR(f, 12)}

/* Two strategies of +-1 are the usual case. Small tables unpack four agents at a time. */
static void read_pairs(const mg_game *game, const uint64_t *row, double *entries, int64_t *played)
{
    static const double two_agents[16][4] = SIXTEEN(ENTRIES);
    static const int64_t four_choices[16][4] = SIXTEEN(CHOICES);
    const int64_t agents = game->agents, words = game->words;
    const uint64_t *const choices = game->choice.beats;
    for (int64_t i = 0; i < agents;) {
        uint64_t first = row[i / 64], second = row[words + i / 64], beats = choices[i / 64];
        const int64_t end = i + 64 < agents ? i + 64 : agents;
        for (; i + 4 <= end; i += 4, first >>= 4, second >>= 4, beats >>= 4) {
            memcpy(entries + 2 * i, two_agents[(first & 3) | (second & 3) << 2], 32);
            memcpy(entries + 2 * i + 4, two_agents[(first >> 2 & 3) | (second & 12)], 32);
            memcpy(played + i, four_choices[beats & 15], 32);
        }
        for (; i < end; i++, first >>= 1, second >>= 1, beats >>= 1) {
            entries[2 * i] = SIGN(first, 0), entries[2 * i + 1] = SIGN(second, 0);
            played[i] = beats & 1;
        }
    }
}

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* A difference of doubles has the exact sign, and is finite only if both are. */
static int take_pairs(mg_game *game, const double *restrict valuations, double to_units)
{
    const int64_t agents = game->agents;
    double *restrict leads = game->valuations.leads;
    uint64_t overflow = 0; /* its top bit is set by an exponent of all ones */
    for (int64_t first = 0; first < agents; first += 64) {
        const int64_t count = agents - first < 64 ? agents - first : 64;
        uint64_t behind[64], beats = 0;
        for (int64_t i = 0; i < count; i++) {
            double difference = valuations[2 * (first + i)] - valuations[2 * (first + i) + 1];
            leads[first + i] = difference * to_units;
            behind[i] = bits_of(difference + 0.0) >> 63; /* -0 + 0 is +0 */
            overflow |= (bits_of(difference * to_units) & ~(1ull << 63)) + (1ull << 52);
        }
        for (int64_t i = count - 1; i >= 0; i--)
            beats = 2 * beats + behind[i];
        game->choice.beats[first / 64] = beats;
    }
    return !(overflow >> 63);
}

void mg_read_step(const mg_game *game, const void *row, double *entries, int64_t *played)
{
    const int64_t agents = game->agents, strategies = game->strategies, words = game->words;
    if (strategies == 2 && game->rows.layers == 1) {
        read_pairs(game, row, entries, played);
        return;
    }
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
    if (strategies == 2)
        return take_pairs(game, valuations, to_units);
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
