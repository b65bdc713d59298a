/* What the engine is measured against. Build with: gcc -O3 -march=native -shared -fPIC */
#include <stdint.h>

/* The standard game as a careful person writes it in C: byte tables, int32 valuations, and one
 * loop that makes both this step's update and the next step's bid.
 * xi is [history][agent], and omega_sums[history] is the sum of omega over the agents. */
int64_t baseline(const int8_t *restrict xi, const int32_t *omega_sums, int32_t *restrict q,
                 int64_t agents, int64_t histories, int64_t steps)
{
    int64_t history = 0, squares = 0;
    int32_t sum = omega_sums[0];
    for (int64_t i = 0; i < agents; i++)
        sum += q[i] >= 0 ? xi[i] : -xi[i];
    for (int64_t step = 0; step < steps; step++) {
        squares += (int64_t)sum * sum;
        int64_t next = (history << 1 | (sum > 0)) & (histories - 1);
        const int8_t *row = xi + history * agents, *next_row = xi + next * agents;
        int32_t next_sum = omega_sums[next];
        for (int64_t i = 0; i < agents; i++) {
            q[i] -= row[i] * sum;
            next_sum += q[i] >= 0 ? next_row[i] : -next_row[i];
        }
        sum = next_sum;
        history = next;
    }
    return squares;
}

/* The memory limit: only read one random row of two bits an agent each step. The rows do not
 * depend on each other, as they do in a game, so the CPU may read ahead. */
uint64_t limit(const uint64_t *table, int64_t row_words, int64_t histories, int64_t steps)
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
