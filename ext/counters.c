/* Integers into and out of the bit-sliced counters that counters.h describes. */
#include <string.h>

#include "game.h"

static void transpose(uint64_t square[64])
{
    uint64_t mask = 0xFFFFFFFFu;
    for (int span = 32; span; span >>= 1, mask ^= mask << span)
        for (int first = 0; first < 64; first += 2 * span)
            for (int row = first; row < first + span; row++) {
                uint64_t swapped = (square[row] >> span ^ square[row + span]) & mask;
                square[row] ^= swapped << span;
                square[row + span] ^= swapped;
            }
}

static int64_t plane_of_bit(const mg_game *game, int64_t bit)
{
    return bit < game->low_planes ? bit : bit + MG_GUARD_PLANES + 1;
}

void mg_write_counters(mg_game *game, const int64_t *values)
{
    int64_t words = game->words, low = game->low_planes;
    uint64_t magnitudes = 0, square[64];
    for (int64_t pair = 0; pair < mg_pairs(game->strategies); pair++)
        for (int64_t word = 0; word < words; word++, values += 64) {
            uint64_t *counter = mg_counter(game, pair) + word;
            for (int i = 0; i < 64; i++)
                magnitudes |= (uint64_t)(values[i] < 0 ? ~values[i] : values[i]);
            memcpy(square, values, sizeof square);
            transpose(square);
            for (int bit = 0; bit < 64; bit++)
                counter[plane_of_bit(game, bit) * words] = square[bit];
            /* Guards that read as "unchanged"; settling then gives them their values. */
            counter[low * words] = counter[(low + MG_GUARD_PLANES) * words] = 0;
        }
    game->high_planes = 2;
    while (low + game->high_planes < 64 && magnitudes >> (low + game->high_planes - 2))
        game->high_planes++;
}

void mg_read_counter(const mg_game *game, int64_t pair, int64_t *values)
{
    int64_t sign_bit = game->low_planes + game->high_planes - 1;
    uint64_t square[64];
    for (int64_t word = 0; word < mg_live_words(game); word++) {
        const uint64_t *counter = mg_counter(game, pair) + word;
        for (int64_t bit = 0; bit < 64; bit++)
            square[bit] =
                counter[plane_of_bit(game, bit < sign_bit ? bit : sign_bit) * game->words];
        transpose(square);
        memcpy(values + 64 * word, square, sizeof square);
    }
}
