/* The memory limit: only read one random row of two bits an agent each step. The rows do not
 * depend on each other, as they do in a game, so the CPU may read ahead. */
#include <stdint.h>

uint64_t read_rows(const uint64_t *table, int64_t row_words, int64_t histories, int64_t steps)
{
    uint64_t state = 1, folded = 0;
    for (int64_t step = 0; step < steps; step++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        const uint64_t *row = table + (state >> 33 & (histories - 1)) * row_words;
        for (int64_t word = 0; word < row_words; word++)
            folded ^= row[word];
    }
    return folded;
}
