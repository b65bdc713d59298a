/* Games of any number of strategies, with the agents innermost so that their loop vectorises. */
#include "common.h"

typedef ENTRY row[STRATEGIES][AGENTS];

static void replace_worst(row *tables, VALUATION valuations[][AGENTS], int32_t *gains,
                          uint64_t draw)
{
    int worst = 0;
    for (int i = 0; i < AGENTS; i++)
        worst = gains[i] < gains[worst] ? i : worst;
    for (int i = 0; i < AGENTS; i++)
        gains[i] = 0;
    for (int a = 0; a < STRATEGIES; a++) {
        valuations[a][worst] = 0;
        for (int history = 0; history < HISTORIES; history++)
            tables[history][a][worst] = uniform(draw++) < 0.5f ? 1 : -1;
    }
}

/* Returns the mean of A^2. */
double play(row *restrict tables, int64_t steps)
{
    VALUATION valuations[STRATEGIES][AGENTS] = {{0}};
    int32_t total = 0, bids[AGENTS] = {0}, gains[AGENTS] = {0};
    uint64_t history = 0;
    double squares = 0;
    for (int64_t step = 0; step < steps; step++) {
        squares += (double)total * total;
        const uint64_t next = (2 * history + (total > 0)) % HISTORIES;
        int32_t next_total = 0;
        for (int i = 0; i < AGENTS; i++) {
            VALUATION best = valuations[0][i] -= tables[history][0][i] * total;
            int32_t bid = tables[next][0][i];
#pragma GCC unroll 16
            for (int a = 1; a < STRATEGIES; a++) {
                const VALUATION own = valuations[a][i] -= tables[history][a][i] * total;
                const int32_t entry = tables[next][a][i];
                bid = own > best ? entry : bid;
                best = own > best ? own : best;
            }
            if (LOGIT) {
                float sums[STRATEGIES], sum = 0;
#pragma GCC unroll 16
                for (int a = 0; a < STRATEGIES; a++)
                    sums[a] = sum += expf(fmaxf((valuations[a][i] - best) * LOGIT, -80));
                const float target = uniform(step * AGENTS + i) * sum;
                bid = tables[next][0][i];
#pragma GCC unroll 16
                for (int a = 1; a < STRATEGIES; a++) {
                    const int32_t entry = tables[next][a][i];
                    bid = sums[a - 1] < target ? entry : bid;
                }
            }
            if (RENEWAL) {
                gains[i] -= bids[i] * total;
                bids[i] = bid;
            }
            next_total += bid;
        }
        total = next_total, history = next;
        if (RENEWAL && (step + 1) % (RENEWAL ? RENEWAL : 1) == 0)
            replace_worst(tables, valuations, gains, step * HISTORIES * STRATEGIES);
    }
    return squares / steps / AGENTS;
}
