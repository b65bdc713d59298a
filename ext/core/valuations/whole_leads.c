/* Integers into and out of the counters of counters.h and the lanes of lanes.h. For the counters,
 * a square of 64 x 64 bits is transposed by swapping ever smaller blocks of it. */
#include <string.h>

#include "core/game.h"

static uint64_t *counter_of(const mg_game *game, int64_t strategy)
{
    return game->valuations.counters + strategy * MG_COUNTER_PLANES * game->words;
}

/* With 32 rows, each half of the words is a square of its own. */
static inline void transpose(uint64_t *square, const int rows)
{
    uint64_t mask = rows == 64 ? 0xFFFFFFFFu : 0x0000FFFF0000FFFFu;
#pragma GCC unroll 6
    for (int span = rows / 2; span; span >>= 1, mask ^= mask << span)
        for (int first = 0; first < rows; first += 2 * span)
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
            transpose(square, 64);
            for (int plane = 0; plane < 64; plane++)
                counter_of(game, strategy)[plane * words + word] = square[plane];
        }
    game->now.valuations.high_planes = 4;
    while (magnitudes >> (low + game->now.valuations.high_planes - 3))
        game->now.valuations.high_planes++;
    game->now.valuations.moves_since_carrying = -1;
}

/* The planes of the counter must be at most `rows`. */
static inline __attribute__((always_inline)) void read_planes(const mg_game *game, int64_t strategy,
                                                              int64_t *values, const int rows)
{
    const int64_t low = game->now.valuations.low_planes, moving = low + MG_GUARD_PLANES;
    const int64_t planes = moving + game->now.valuations.high_planes, words = game->words;
    const uint64_t moving_bits = (1ull << moving) - 1, guard_sign = 1ull << (moving - 1);
    const uint64_t high_sign = 1ull << (planes - 1), all = UINT64_MAX >> (64 - rows);
    /* With its sign bit flipped, a signed part is too large by the weight of that bit. */
    const uint64_t surplus = guard_sign + (high_sign >> MG_GUARD_PLANES);
    for (int64_t word = 0; word < mg_live_words(game); word++, values += 64) {
        const uint64_t *counter = counter_of(game, strategy) + word;
        uint64_t square[64];
        for (int64_t plane = 0; plane < rows; plane++)
            square[plane] = plane < planes ? counter[plane * words] : 0;
        transpose(square, rows);
        for (int first = 0; first < 64; first += rows)
            for (int i = 0; i < rows; i++) {
                const uint64_t bits = (square[i] >> first & all) ^ (guard_sign | high_sign);
                const uint64_t high = (bits & ~moving_bits) >> MG_GUARD_PLANES;
                values[first + i] = (int64_t)((bits & moving_bits) + high - surplus);
            }
    }
}

static void read_counter(const mg_game *game, int64_t strategy, int64_t *values)
{
    const mg_valuations_state *now = &game->now.valuations;
    if (now->low_planes + MG_GUARD_PLANES + now->high_planes <= 32)
        read_planes(game, strategy, values, 32);
    else
        read_planes(game, strategy, values, 64);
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
