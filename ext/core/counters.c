/* Integers into and out of the bit-sliced counters that counters.h describes. A square of 64 x 64
 * bits is transposed by swapping ever smaller blocks of it. */
#include <string.h>

#include "core/game.h"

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

/* The guards start at 0, so the counters must be settled before they are used. */
void mg_write_counters(mg_game *game, const int64_t *values)
{
    const int64_t words = game->words, low = game->now.low_planes = 8;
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
                mg_counter(game, strategy)[plane * words + word] = square[plane];
        }
    game->now.high_planes = 4;
    while (magnitudes >> (low + game->now.high_planes - 3))
        game->now.high_planes++;
    game->now.moves_since_settling = -1;
}

void mg_read_counter(const mg_game *game, int64_t strategy, int64_t *values)
{
    const int64_t low = game->now.low_planes, moving = low + MG_GUARD_PLANES;
    const int64_t top = moving + game->now.high_planes - 1;
    uint64_t square[64];
    for (int64_t word = 0; word < mg_live_words(game); word++) {
        const uint64_t *counter = mg_counter(game, strategy) + word;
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
