/* Games of two strategies as a careful person writes them in C: one lead for each agent, and one
 * loop that makes both this step's update and the next step's bids. */
#include "common.h"

/* The lead is the first valuation less the second. `differences` is [history][agent], and holds the
 * first entry less the second. `sums[history]` adds up both. Returns the mean of A^2. */
double play(const ENTRY *restrict differences, const SUM *sums, int64_t steps)
{
    VALUATION leads[AGENTS] = {0}, batch[AGENTS] = {0}, past_moves[HORIZON + 1] = {0};
    uint64_t history = 0, before = 0, past_histories[HORIZON + 1] = {0};
    int8_t choices[AGENTS] = {0};
    uint64_t draws = 1;
    double squares = 0;
    SUM twice_sum = sums[0];
    for (int i = 0; i < AGENTS; i++)
        twice_sum += differences[i];
    for (int64_t step = 0; step < steps; step++, draws += AGENTS + 2) {
        const VALUATION total = twice_sum / 2 + EXTERNAL_SUM;
        squares += (double)total * total;
        int up = total > 0;
        if (FAKE)
            up = (1 - FAKE) * total + FAKE * sqrtf(AGENTS) * normal(draws + AGENTS) > 0;
        else if (__builtin_expect(total == 0, 0))
            up = uniform(draws + AGENTS) < 0.5f;
        const uint64_t next = CYCLE    ? (history + 1) % HISTORIES
                              : RANDOM ? (uint64_t)(uniform(draws + AGENTS) * HISTORIES)
                                       : (2 * history + up) % HISTORIES;
        const VALUATION move = SIGN ? (total > 0) - (total < 0) : total;
        past_moves[step % (HORIZON + 1)] = move;
        past_histories[step % (HORIZON + 1)] = history;
        const VALUATION old_move = past_moves[(step + 1) % (HORIZON + 1)];
        const ENTRY *old_row = differences + past_histories[(step + 1) % (HORIZON + 1)] * AGENTS;
        const ENTRY *row = differences + (LAG ? before : history) * AGENTS;
        const ENTRY *next_row = differences + next * AGENTS;
        if (BATCH && step % HISTORIES == 0)
            for (int i = 0; i < AGENTS; i++)
                leads[i] = batch[i];
        twice_sum = sums[next];
        for (int i = 0; i < AGENTS; i++) {
            const VALUATION change = row[i] * (i < MAJORITY ? move : -move);
            if (BATCH)
                batch[i] += change;
            else
                leads[i] = KEEP * leads[i] + change + REWARD * choices[i] - INTEREST;
            if (HORIZON)
                leads[i] += old_row[i] * old_move;
            int first = leads[i] >= 0;
            if (FLIP_CHANCE)
                first ^= uniform(draws + i) < FLIP_CHANCE;
            if (ADDITIVE)
                first = 2 * uniform(draws + i) - 1 < erff(leads[i] * ADDITIVE);
            if (REWARD)
                choices[i] = first ? 1 : -1;
            twice_sum += first ? next_row[i] : -next_row[i];
        }
        before = history, history = next;
    }
    return squares / steps / AGENTS;
}
