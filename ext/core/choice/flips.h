/* Choices between two strategies, under a noise that is drawn for each agent.
 *
 * An agent plays its worse strategy if a uniform number is below its flip chance, which a table
 * gives as a function of |lead|. Reading that table for every agent would be slow, so:
 *
 *   1. Each lead is also kept as a 16-bit place, and whole moves go to 16-bit increments.
 *   2. 16 random bits an agent are compared with a sketch of the table: a few straight pieces.
 *   3. Only a draw that comes within the sketch's margin is decided by the table, and by more
 *      random bits if 16 do not tell.
 *
 * The sketch thus affects the speed alone, and never a choice.
 */
#ifndef MG_FLIPS_H
#define MG_FLIPS_H

#include "core/choice/draws.h"

/* The exponent and first mantissa bits of a double are the cell, and the rest the place in it. */
INLINE double read_flip_chance(const mg_game *game, double lead)
{
    enum { REST = 52 - MG_CELL_BITS };
    uint64_t bits;
    memcpy(&bits, &lead, sizeof bits);
    int64_t cell = (int64_t)(bits << 1 >> (REST + 1)) - MG_FIRST_CELL;
    if (cell < 0 || cell >= MG_CELLS)
        return game->choice.flip_nodes[cell < 0 ? 0 : MG_CELLS];
    double along = (double)(int64_t)(bits % (1ull << REST)) / (double)(1ull << REST);
    const double *nodes = game->choice.flip_nodes + cell;
    return nodes[0] + along * (nodes[1] - nodes[0]);
}

/* An agent errs if a uniform number is below its flip chance. The first 16 bits nearly always
 * tell, and the sketch only spares the use of the table. */
INLINE void draw_flips(mg_game *game, int64_t first_word, int64_t words)
{
    const double *leads = game->valuations.leads + 64 * first_word;
    const int16_t *places = game->choice.places + 64 * first_word;
    const int16_t *increments = game->valuations.increments + 64 * first_word;
    bitvec draws[STRETCH_WORDS * 2 * MG_RANDOM_LANES / VECTOR_WORDS];
    verdicts found;
    draw_words(game, 2 * words, draws);
    compare_with_sketch(places, increments, (const halfword *)draws, words, game->choice.sketch,
                        &found);
    uint64_t *beats = game->choice.beats + first_word, open_words = 0;
    for (int64_t word = 0; word < words; word++) {
        beats[word] = found.second[word] & ~found.close[word];
        open_words |= (uint64_t)(found.close[word] != 0) << word;
    }
    while (open_words) {
        int word = __builtin_ctzll(open_words), bit = __builtin_ctzll(found.close[word]);
        int agent = 64 * word + bit;
        found.close[word] &= found.close[word] - 1;
        open_words ^= (uint64_t)(found.close[word] == 0) << word;
        double lead = leads[agent] + increments[agent] / game->choice.sketch.increment_scale;
        double left = 65536 * read_flip_chance(game, lead) - ((halfword *)draws)[agent];
        if (__builtin_expect(fabs(left - 0.5) < 0.5, 0))
            left -= mg_uniform(&game->now.choice.noise);
        beats[word] |= (uint64_t)((left > 0) != (lead < 0)) << bit;
    }
}

/* Moves the increments into the leads. */
INLINE void fold_increments(mg_game *game)
{
    if (game->now.valuations.increments_left == INT16_MAX)
        return;
    double *leads = game->valuations.leads, unit = 1 / game->choice.sketch.increment_scale;
    int16_t *increments = game->valuations.increments;
    for (int64_t i = 0, padded = 64 * mg_live_words(game); i < padded; i++) {
        leads[i] += increments[i] * unit;
        increments[i] = 0;
    }
    game->now.valuations.increments_left = INT16_MAX;
}

/* A clamped place stays beyond LAST_PLACE, because increments add up to under 2^14 places. */
INLINE void find_places(mg_game *game, int64_t first_word, int64_t words)
{
    const realvec *leads = (const realvec *)(game->valuations.leads + 64 * first_word);
    int16_t *places = game->choice.places + 64 * first_word;
    const double scale = game->choice.sketch.scale;
    for (int64_t word = 0; word < words; word++, leads += 64 / LANES, places += 64) {
        double clamped[64] __attribute__((aligned(64)));
        for (int v = 0; v < 64 / LANES; v++)
            ((realvec *)clamped)[v] = clamp_lanes(leads[v] * scale, INT16_MAX);
        for (int i = 0; i < 64; i++)
            places[i] = (int16_t)(int32_t)clamped[i];
    }
}

/* If the move is whole and fits in the increments, makes room for it there. */
INLINE int reserve_increment(mg_game *game, double move)
{
    double size = fabs(move) * game->choice.sketch.increment_scale * (double)game->rows.layers;
    if (size > game->now.valuations.increments_left || move != (double)(int32_t)move)
        return 0;
    game->now.valuations.increments_left -= size;
    return 1;
}

#endif
