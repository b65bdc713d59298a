/* Propagating the carries of the counters in counters.h, so that they can move by another 2^L.
 *
 * For each agent, T = guards + excess = K >> L is summed. The guards become T, clamped to where a
 * strategy is too far behind to catch up within 2^L, and the excess becomes the rest:
 *
 *   two strategies   T is clamped to [-2, 1], so the sign of the lead stays right
 *   more             the agent's least T is first taken from all, and T is clamped to [0, 2]
 *
 * Any L is exact. A small one makes steps cheap and carries frequent, so L moves by one whenever
 * they have come too soon or too late. The high planes grow with the leads.
 */
#ifndef MG_CARRIES_H
#define MG_CARRIES_H

#include "cpu/primitives.h"

enum { FEWEST_MOVES = 20, MOST_MOVES = 72, FEWEST_LOW_PLANES = 4, FEWEST_HIGH_PLANES = 4 };

/* The agents whose signed number, with planes `stride` apart, is below that in `least`. */
INLINE bitvec is_below(const bitvec *number, int64_t stride, const bitvec *least, int64_t planes)
{
    bitvec below = {0};
#pragma GCC unroll 2
    for (; planes > 1; planes--, number += stride, least++)
        below = borrow(*number, *least, below);
    return borrow(*least, *number, below);
}

INLINE void replace_where(bitvec agents, const bitvec *number, int64_t stride, bitvec *least,
                          int64_t planes)
{
#pragma GCC unroll 2
    for (; planes; planes--, number += stride, least++)
        *least ^= (*least ^ *number) & agents;
}

/* Puts T in place of the excess, for an L that has grown by `shift`: -1, 0 or 1. */
INLINE void sum_high_part(bitvec *guards, int64_t stride, int64_t high_planes, int64_t shift)
{
    bitvec sum[64 + 1], carry = {0}, *excess = guards + MG_GUARD_PLANES * stride;
    sum[0] = guards[-stride];
    for (int64_t plane = 0; plane < high_planes; plane++) {
        sum[1 + plane] = excess[plane * stride];
        full_add(&sum[1 + plane], guards[(plane < 2 ? plane : 2) * stride], &carry);
    }
    if (shift > 0)
        guards[0] = sum[1];
    for (int64_t plane = 0; plane < high_planes - shift; plane++)
        excess[(shift + plane) * stride] = sum[1 + shift + plane];
}

INLINE void subtract_least(bitvec *first, int64_t stride, int64_t planes, int64_t strategies)
{
    const int64_t apart = MG_COUNTER_PLANES * stride;
    bitvec least[64];
    for (int64_t plane = 0; plane < planes; plane++)
        least[plane] = first[plane * stride];
    for (bitvec *number = first + apart; number < first + strategies * apart; number += apart)
        replace_where(is_below(number, stride, least, planes), number, stride, least, planes);
    for (bitvec *number = first; number < first + strategies * apart; number += apart) {
        bitvec carry = ~(bitvec){0};
        for (int64_t plane = 0; plane < planes; plane++)
            full_add(number + plane * stride, ~least[plane], &carry);
    }
}

/* Splits T into guards and excess. Returns the agents whose T has used the spare high plane. */
INLINE bitvec clamp_guards(bitvec *guards, int64_t stride, int64_t high_planes, int64_t strategies)
{
    bitvec *high = guards + MG_GUARD_PLANES * stride;
    const bitvec sign = high[(high_planes - 1) * stride];
    const bitvec crowded = sign ^ high[(high_planes - 2) * stride];
    bitvec far = {0}, carry = ~far;
    for (int64_t plane = 1; plane < high_planes - 1; plane++)
        far |= high[plane * stride] ^ sign;
    guards[0] = strategies == 2 ? (far & ~sign) | (high[0] & ~far) : high[0] & ~far;
    guards[stride] = strategies == 2 ? sign : far;
    guards[2 * stride] = sign;
    for (int64_t plane = 0; plane < high_planes; plane++)
        full_add(high + plane * stride, ~guards[(plane < 2 ? plane : 2) * stride], &carry);
    return crowded;
}

/* The same as summing and clamping, in one pass, for two strategies and an L that stays. The guards
 * have then moved by at most 1 since they were clamped, and so does the excess. */
INLINE bitvec carry_by_one(bitvec *guards, int64_t stride, int64_t high_planes)
{
    bitvec *excess = guards + MG_GUARD_PLANES * stride, *top = excess + (high_planes - 1) * stride;
    const bitvec odd = guards[0], rose = guards[stride], sign = guards[2 * stride];
    bitvec far = rose ^ sign;
    for (bitvec *plane = excess; plane <= top; plane += stride)
        far |= *plane;
    guards[0] = (far & ~sign) | (odd & ~far);
    guards[stride] = sign;
    bitvec turning = odd ^ guards[0];
    for (bitvec *plane = excess; plane <= top; plane += stride) {
        const bitvec before = *plane;
        *plane = before ^ turning;
        turning &= ~(before ^ rose);
    }
    return *top ^ top[-stride];
}

INLINE int64_t change_of_low_planes(const mg_valuations_state *now, int64_t next_move)
{
    const int64_t moves = now->moves_since_carrying; /* -1 if it says nothing about the moves */
    if (next_move > (int64_t)1 << now->low_planes || (moves >= 0 && moves < FEWEST_MOVES))
        return 1;
    return moves > MOST_MOVES && now->low_planes > FEWEST_LOW_PLANES ? -1 : 0;
}

TARGET static void propagate_carries(mg_game *game, int64_t next_move)
{
    mg_valuations_state *now = &game->now.valuations;
    const int64_t stride = game->words / VECTOR_WORDS, strategies = game->strategies;
    const int64_t shift = change_of_low_planes(now, next_move), apart = MG_COUNTER_PLANES * stride;
    const int64_t high_planes = now->high_planes - shift, first = strategies == 2;
    bitvec *guards = (bitvec *)game->valuations.counters + (now->low_planes + shift) * stride,
           crowded = {0};
    const int by_one = strategies == 2 && shift == 0 && now->moves_since_carrying >= 0;
    for (int64_t v = 0; by_one && v < stride; v++)
        crowded |= carry_by_one(guards + apart + v, stride, high_planes);
    for (int64_t v = 0; !by_one && v < stride; v++) {
        for (int64_t a = first; a < strategies; a++)
            sum_high_part(guards + a * apart - shift * stride + v, stride, now->high_planes, shift);
        if (strategies != 2)
            subtract_least(guards + MG_GUARD_PLANES * stride + v, stride, high_planes, strategies);
        for (int64_t a = first; a < strategies; a++)
            crowded |= clamp_guards(guards + a * apart + v, stride, high_planes, strategies);
    }
    now->low_planes += shift;
    now->high_planes = high_planes;
    now->travel_left = (int64_t)1 << now->low_planes;
    now->moves_since_carrying = 0;
    if (sum_words(count_bits(crowded)) || high_planes < FEWEST_HIGH_PLANES) {
        for (int64_t a = first; a < strategies; a++) {
            bitvec *added = guards + a * apart + (MG_GUARD_PLANES + high_planes) * stride;
            memcpy(added, added - stride, (size_t)stride * sizeof *added);
        }
        now->high_planes++;
    }
}

#endif
