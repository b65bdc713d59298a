/* Logit choice among any number of strategies: each has a weight that falls exponentially with its
 * lead, and one uniform number for each agent picks a strategy from the running sum of the weights.
 * The exponential is a polynomial of our own, because those of libraries round differently.
 */
#ifndef MG_LOGIT_H
#define MG_LOGIT_H

#include "core/choice/draws.h"

typedef uint64_t realbits __attribute__((vector_size(8 * LANES), aligned(8 * LANES), may_alias));

/* 2^x for x <= 0, with a relative error below 10^-12. */
INLINE realvec power_of_two(realvec x)
{
    /* Adding this rounds to a whole number, which is left in the last bits. */
    const double rounder = 0x1.8p52;
    x = clamp_lanes(x, 1000);
    const realvec rounded = x + rounder, y = (x - (rounded - rounder)) * 0.6931471805599453;
    static const double taylor[] = {1.0,         1.0,          1.0 / 2,      1.0 / 6,
                                    1.0 / 24,    1.0 / 120,    1.0 / 720,    1.0 / 5040,
                                    1.0 / 40320, 1.0 / 362880, 1.0 / 3628800};
    const realvec square = y * y;
    realvec even = (realvec){0} + taylor[10], odd = (realvec){0} + taylor[9];
    for (int k = 8; k > 0; k -= 2) {
        even = even * square + taylor[k];
        odd = odd * square + taylor[k - 1];
    }
    const realvec near_one = (even * square + taylor[0]) + odd * y;
    return (realvec)((realbits)near_one + ((realbits)rounded << 52));
}

TARGET static void draw_logit_choices(mg_game *game, int64_t word)
{
    const int64_t strategies = game->strategies, apart = 64 / LANES * mg_live_words(game);
    const int64_t count = game->agents - 64 * word < 64 ? game->agents - 64 * word : 64;
    const realvec *leads = (const realvec *)(game->valuations.leads + 64 * word);
    bitvec draws[64 / VECTOR_WORDS] __attribute__((aligned(64)));
    uint64_t beats[MG_MOST_STRATEGIES] = {0};
    draw_words(game, 64 / MG_RANDOM_LANES, draws);
    for (int v = 0; v * LANES < count; v++, leads++) {
        realvec least = {0}, sums[MG_MOST_STRATEGIES];
        for (int64_t a = 1; a < strategies; a++) {
            const realvec lead = leads[(a - 1) * apart];
            least = pick_lanes(lanes_below(lead, least), lead, least);
        }
        sums[0] = power_of_two(least * game->choice.halvings);
        for (int64_t a = 1; a < strategies; a++)
            sums[a] = sums[a - 1] +
                      power_of_two((least - leads[(a - 1) * apart]) * game->choice.halvings);
        /* 52 random bits under the exponent of 1 make a number from 1 to 2. */
        const realvec uniform = (realvec)(((realbits *)draws)[v] >> 12 | 0x3FFull << 52) - 1;
        const realvec target = uniform * sums[strategies - 1];
        for (int64_t a = 1; a < strategies; a++)
            beats[a] |= (uint64_t)lanes_below(sums[a - 1], target) << LANES * v;
    }
    for (int64_t a = 1; a < strategies; a++)
        game->choice.beats[(a - 1) * game->words + word] = beats[a];
}

#endif
