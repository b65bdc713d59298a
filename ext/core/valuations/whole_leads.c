/* Integers into and out of the counters of counters.h and the lanes of lanes.h. For the counters,
 * a square of 64 x 64 bits is transposed by swapping ever smaller blocks of it. */
#include <string.h>

#include "core/game.h"

static uint64_t *counter_of(const mg_game *game, int64_t strategy)
{
    return game->valuations.counters + strategy * MG_COUNTER_PLANES * game->words;
}

static void transpose(uint64_t square[64])
{
    uint64_t mask = 0xFFFFFFFFu;
#pragma GCC unroll 6
    for (int span = 32; span; span >>= 1, mask ^= mask << span)
        for (int first = 0; first < 64; first += 2 * span)
            for (int row = first; row < first + span; row++) {
                uint64_t swapped = (square[row] >> span ^ square[row + span]) & mask;
                square[row] ^= swapped << span;
                square[row + span] ^= swapped;
            }
}

/* The guards start at 0, so the carries must be propagated before the counters are used. */
static void write_counters(mg_game *game, const int64_t *values)
{
    const int64_t words = game->words, low = game->now.valuations.low_planes = 8;
    uint64_t magnitudes = 0, square[64];
    for (int64_t strategy = 0; strategy < game->strategies; strategy++)
        for (int64_t word = 0; word < words; word++, values += 64) {
            for (int i = 0; i < 64; i++) {
                magnitudes |= (uint64_t)(values[i] < 0 ? ~values[i] : values[i]);
                square[i] = (uint64_t)(values[i] >> low) << (low + MG_GUARD_PLANES) |
                            (uint64_t)values[i] % (1u << low);
            }
            transpose(square);
            for (int plane = 0; plane < 64; plane++)
                counter_of(game, strategy)[plane * words + word] = square[plane];
        }
    game->now.valuations.high_planes = 4;
    while (magnitudes >> (low + game->now.valuations.high_planes - 3))
        game->now.valuations.high_planes++;
    game->now.valuations.moves_since_carrying = -1;
}

static void read_counter(const mg_game *game, int64_t strategy, int64_t *values)
{
    const int64_t low = game->now.valuations.low_planes, moving = low + MG_GUARD_PLANES;
    const int64_t top = moving + game->now.valuations.high_planes - 1;
    uint64_t square[64];
    for (int64_t word = 0; word < mg_live_words(game); word++) {
        const uint64_t *counter = counter_of(game, strategy) + word;
        for (int64_t plane = 0; plane < 64; plane++)
            square[plane] = counter[(plane < top ? plane : top) * game->words];
        transpose(square);
        for (int i = 0; i < 64; i++) {
            int64_t near = (int64_t)(square[i] << (64 - moving)) >> (64 - moving);
            int64_t excess = (int64_t)square[i] >> moving;
            values[64 * word + i] = near + (int64_t)((uint64_t)excess << low);
        }
    }
}

typedef struct {
    int16_t *near;
    int64_t *far;
} lane;

/* Where the lanes hold the lead of an agent. The strategy is not the first. */
static inline lane lane_of(const mg_game *game, int64_t vector, int64_t halfword, int64_t bit,
                           int64_t strategy)
{
    const mg_valuations *all = &game->valuations;
    return (lane){
        all->near + mg_near_vector(vector, bit, strategy, game->strategies) * all->lanes + halfword,
        all->far + mg_far_vector(vector, bit, strategy, game->strategies) * all->lanes + halfword};
}

/* All goes to the far parts, so the near ones must be made before the lanes are used. */
void mg_write_whole_leads(mg_game *game, const int64_t *values)
{
    if (game->valuations.counters) {
        write_counters(game, values);
        return;
    }
    const int64_t lanes = game->valuations.lanes, padded = 64 * game->words;
    for (int64_t a = 1; a < game->strategies; a++)
        for (int64_t vector = 0, i = 0; i < padded; vector++)
            for (int64_t halfword = 0; halfword < lanes; halfword++)
                for (int bit = 0; bit < MG_LANE_BITS; bit++, i++) {
                    const lane own = lane_of(game, vector, halfword, bit, a);
                    *own.near = 0;
                    *own.far = values[a * padded + i] - values[i];
                }
}

void mg_read_whole_leads(const mg_game *game, int64_t strategy, int64_t *values)
{
    if (game->valuations.counters) {
        read_counter(game, strategy, values);
        return;
    }
    const int64_t lanes = game->valuations.lanes;
    if (strategy == 0)
        memset(values, 0, 64 * (size_t)game->words * sizeof *values);
    for (int64_t vector = 0; strategy && vector * lanes < 4 * game->words; vector++)
        for (int bit = 0; bit < MG_LANE_BITS; bit++) {
            const lane first = lane_of(game, vector, 0, bit, strategy);
            for (int64_t k = 0; k < lanes; k++)
                values[(vector * lanes + k) * MG_LANE_BITS + bit] = first.near[k] + first.far[k];
        }
}

void mg_clear_whole_leads(mg_game *game, int64_t agent)
{
    const int64_t lanes = game->valuations.lanes, halfword = agent / MG_LANE_BITS;
    for (int64_t a = 1; game->valuations.near && a < game->strategies; a++) {
        const lane own = lane_of(game, halfword / lanes, halfword % lanes, agent % MG_LANE_BITS, a);
        *own.far = *own.near = 0;
    }
    for (int64_t a = 0; game->valuations.counters && a < game->strategies; a++)
        for (int64_t plane = 0; plane < MG_COUNTER_PLANES; plane++)
            counter_of(game, a)[plane * game->words + agent / 64] &= ~(1ull << agent % 64);
}
