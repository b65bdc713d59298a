/* Logit choice among any number of strategies: each has a weight that falls exponentially with its
 * lead, and one uniform number for each agent picks a strategy from the running sum of the weights.
 * The exponential is a polynomial of our own, because those of libraries round differently.
 *
 * Doubles define the choice. It is first estimated in single precision, as the place of the uniform
 * number among the shares F = (sum of the first weights) / (sum of all). These are the errors:
 *
 *   a weight is off by less than 7.7e-5 of itself, which moves F by at most half that   3.9e-5
 *   each of the two sums is rounded up to 15 times, by 2^-24 of itself                  1.8e-6
 *   the uniform number is cut to 23 bits, and two more operations round                 2.4e-7
 *   weights below 2^-100 are raised to that, and the doubles have errors of their own   1e-11
 *
 * They add up to less than LOGIT_MARGIN, and a draw that comes so close to a share is decided in
 * doubles. The estimate thus affects the speed alone, and never a choice.
 */
#ifndef MG_LOGIT_H
#define MG_LOGIT_H

#include "core/choice/draws.h"

#define LOGIT_MARGIN 0x1p-14f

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

/* 127 - x with 23 bits after the point, for x = halvings x behind in two vectors. As in a float,
 * the exponent of 2^-x then comes before its fraction. */
INLINE singlebits to_exponents(realvec first, realvec second, double halvings)
{
    const realvec rounder = (realvec){0} + (0x1.8p29 + 127), factor = (realvec){0} - halvings;
    const realvec most = (realvec){0} + 100 / halvings;
    return low_halves((realbits)lanes_multiply_add(lesser_lanes(first, most), factor, rounder),
                      (realbits)lanes_multiply_add(lesser_lanes(second, most), factor, rounder));
}

/* sum + 2^-x. tests/native/weights.c checks its error for every fraction. */
INLINE singlevec add_weight(singlevec sum, singlebits exponents)
{
    /* The cubic with the least relative error for 2^(m - 1), from m = 1 to 2. */
    static const float cubic[] = {0.4521339f, 0.47777368f, -0.008007026f, 0.07802466f};
    const singlevec m = (singlevec)((exponents & 0x7FFFFF) | 127 << 23);
    singlevec power = (singlevec){0} + cubic[3];
    for (int k = 2; k >= 0; k--)
        power = singles_multiply_add(power, m, (singlevec){0} + cubic[k]);
    return singles_multiply_add(power, (singlevec)(exponents & 255 << 23), sum);
}

/* The leads of one strategy are `apart` vectors from those of the next. */
INLINE realvec least_lead(const realvec *leads, int64_t apart, const int64_t strategies)
{
    realvec least = {0};
    for (int64_t a = 1; a < strategies; a++)
        least = lesser_lanes(leads[(a - 1) * apart], least);
    return least;
}

/* Sets the bits of vector `v` of a word's agents. */
TARGET static void decide_in_doubles(mg_game *game, int64_t word, int v, realbits draws)
{
    const int64_t strategies = game->strategies, apart = 64 / LANES * mg_live_words(game);
    const realvec *leads = (const realvec *)(game->valuations.leads + 64 * word) + v;
    const realvec least = least_lead(leads, apart, strategies);
    realvec sums[MG_MOST_STRATEGIES];
    sums[0] = power_of_two(least * game->choice.halvings);
    for (int64_t a = 1; a < strategies; a++)
        sums[a] =
            sums[a - 1] + power_of_two((least - leads[(a - 1) * apart]) * game->choice.halvings);
    /* 52 random bits under the exponent of 1 make a number from 1 to 2. */
    const realvec uniform = (realvec)(draws >> 12 | 0x3FFull << 52) - 1;
    const realvec target = uniform * sums[strategies - 1];
    for (int64_t a = 1; a < strategies; a++) {
        uint64_t *beats = game->choice.beats + (a - 1) * game->words + word;
        *beats ^= (uint64_t)(lane_bits(*beats, v) ^ lanes_below(sums[a - 1], target)) << LANES * v;
    }
}

/* Sets the bits of a word's agents, and returns those that are too close to tell. Each stage goes
 * through the whole word, so that the CPU has other work while it waits for a result. */
INLINE uint64_t estimate_choices(mg_game *game, int64_t word, const realbits *draws,
                                 const int64_t strategies)
{
    enum { PAIRS = 32 / LANES };
    const int64_t apart = 64 / LANES * mg_live_words(game);
    const realvec *leads = (const realvec *)(game->valuations.leads + 64 * word);
    const double halvings = game->choice.halvings;
    singlebits exponents[MG_MOST_STRATEGIES][PAIRS];
    singlevec sums[MG_MOST_STRATEGIES][PAIRS], low[PAIRS], high[PAIRS];
    realvec least[2 * PAIRS];
    for (int v = 0; v < 2 * PAIRS; v++)
        least[v] = least_lead(leads + v, apart, strategies);
    for (int k = 0; k < PAIRS; k++)
        exponents[0][k] = to_exponents(-least[2 * k], -least[2 * k + 1], halvings);
    for (int64_t a = 1; a < strategies; a++, leads += apart)
        for (int k = 0; k < PAIRS; k++)
            exponents[a][k] = to_exponents(leads[2 * k] - least[2 * k],
                                           leads[2 * k + 1] - least[2 * k + 1], halvings);
    for (int k = 0; k < PAIRS; k++)
        sums[0][k] = add_weight((singlevec){0}, exponents[0][k]);
    for (int64_t a = 1; a < strategies; a++)
        for (int k = 0; k < PAIRS; k++)
            sums[a][k] = add_weight(sums[a - 1][k], exponents[a][k]);
    for (int k = 0; k < PAIRS; k++) {
        const singlevec one_to_two =
            (singlevec)(low_halves(draws[2 * k] >> 41, draws[2 * k + 1] >> 41) | 127 << 23);
        low[k] = (one_to_two - (1 + LOGIT_MARGIN)) * sums[strategies - 1][k];
        high[k] = (one_to_two - (1 - LOGIT_MARGIN)) * sums[strategies - 1][k];
    }
    uint64_t close = 0;
    for (int64_t a = 1; a < strategies; a++) {
        uint64_t surely = 0, perhaps = 0;
        for (int k = 0; k < PAIRS; k++) {
            surely |= (uint64_t)singles_below(sums[a - 1][k], low[k]) << 2 * LANES * k;
            perhaps |= (uint64_t)singles_below(sums[a - 1][k], high[k]) << 2 * LANES * k;
        }
        game->choice.beats[(a - 1) * game->words + word] = surely;
        close |= surely ^ perhaps;
    }
    return close;
}

TARGET static void draw_logit_choices(mg_game *game, int64_t first_word, int64_t words)
{
    for (int64_t word = first_word; word < first_word + words; word++) {
        realbits draws[64 / LANES];
        draw_words(game, 64 / MG_RANDOM_LANES, (bitvec *)draws);
        const uint64_t close = game->strategies == 3
                                   ? estimate_choices(game, word, draws, 3)
                                   : estimate_choices(game, word, draws, game->strategies);
        for (int v = 0; close && v < 64 / LANES; v++)
            if (lane_bits(close, v))
                decide_in_doubles(game, word, v, draws[v]);
    }
}

#endif
