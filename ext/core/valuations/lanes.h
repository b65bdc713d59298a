/* Whole leads in the 16-bit lanes of vectors, for three or more strategies that move in small
 * steps.
 *
 * A lead is near + far. A step adds to the near parts only, and compares them to find the least.
 * That is exact as long as the sizes of the moves sum to at most TRAVEL. Then the near parts are
 * made anew: a strategy that is further than that behind the agent's best is put just out of reach,
 * and the rest goes to its far part.
 *
 * A vector of a plane is read as halfwords, one to a lane. So one vector of leads belongs to the
 * same bit of every halfword, and no bit has to cross from one lane to another.
 */
#ifndef MG_LANES_H
#define MG_LANES_H

#include "core/rows/rows.h"

/* A near part starts within TRAVEL + 1 of 0, so it cannot overflow. */
enum { TRAVEL = INT16_MAX / 2 };

INLINE int64_t within_reach(int64_t behind) { return behind > TRAVEL ? TRAVEL + 1 : behind; }

TARGET static void renew_near_parts(mg_game *game)
{
    const int64_t strategies = game->strategies;
    for (int64_t v = 0; v < live_vectors(game); v++)
        for (int bit = 0; bit < MG_LANE_BITS; bit++) {
            int16_t *restrict near =
                game->valuations.near + mg_near_vector(v, bit, 1, strategies) * SHORT_LANES;
            int64_t *restrict far =
                game->valuations.far + mg_far_vector(v, bit, 1, strategies) * SHORT_LANES;
            int64_t least[SHORT_LANES] = {0}, first[SHORT_LANES];
            for (int64_t a = 0; a < strategies - 1; a++)
#pragma GCC unroll 1
                for (int i = 0; i < SHORT_LANES; i++) {
                    const int64_t lead = far[a * SHORT_LANES + i] +=
                        near[a * MG_AT_A_TIME * SHORT_LANES + i];
                    least[i] = lead < least[i] ? lead : least[i];
                }
#pragma GCC unroll 1
            for (int i = 0; i < SHORT_LANES; i++)
                first[i] = within_reach(-least[i]);
            for (int64_t a = 0; a < strategies - 1; a++)
#pragma GCC unroll 1
                for (int i = 0; i < SHORT_LANES; i++) {
                    const int64_t part =
                        within_reach(far[a * SHORT_LANES + i] - least[i]) - first[i];
                    near[a * MG_AT_A_TIME * SHORT_LANES + i] = (int16_t)part;
                    far[a * SHORT_LANES + i] -= part;
                }
        }
    game->now.valuations.travel_left = TRAVEL;
}

/* The agents of one vector of the row. Their leads change only where their entries differ. */
INLINE void move_lanes(shortvec *near, const shortvec *entries, shortvec *beats, shortvec amount,
                       prefetcher *ahead, const int64_t stride, const int64_t strategies)
{
    const shortvec first = *entries;
    shortvec marks[MG_MOST_STRATEGIES], differ[MG_MOST_STRATEGIES];
    for (int64_t a = 1; a < strategies; a++)
        differ[a] = first ^ entries[a * stride];
#pragma GCC unroll 4
    for (int bit = 0; bit < MG_LANE_BITS; bit += MG_AT_A_TIME) {
        shortvec moves[MG_AT_A_TIME], least[MG_AT_A_TIME] = {{0}};
#pragma GCC unroll 4
        for (int k = 0; k < MG_AT_A_TIME; k++)
            moves[k] = signed_by_bit(amount, first, bit + k);
        for (int64_t a = 1; a < strategies; a++) {
            shortvec marked = bit ? marks[a] : (shortvec){0};
            if (bit % 8 == 0)
                ask_for_a_line(ahead);
#pragma GCC unroll 4
            for (int k = 0; k < MG_AT_A_TIME; k++, near++) {
                const shortvec lead = *near = add_where(*near, differ[a], bit + k, moves[k]);
                marked = shift_in_below(marked, lead, least[k]);
                least[k] = lesser(lead, least[k]);
            }
            *(bit + MG_AT_A_TIME < MG_LANE_BITS ? &marks[a] : beats + (a - 1) * stride) = marked;
        }
    }
}

INLINE void move_all_lanes(mg_game *game, const uint64_t *row, int64_t amount, prefetcher *ahead,
                           const int64_t strategies)
{
    const int64_t stride = game->words / VECTOR_WORDS, vectors = live_vectors(game);
    shortvec *near = (shortvec *)game->valuations.near, *beats = (shortvec *)game->choice.beats;
    for (int64_t v = 0; v < vectors; v++, near += MG_LANE_BITS * (strategies - 1))
        move_lanes(near, (const shortvec *)row + v, beats + v, (shortvec){0} + (int16_t)amount,
                   ahead, stride, strategies);
}

/* As add_to_counters, but it always chooses. */
TARGET static void add_to_lanes(mg_game *game, const uint64_t *row, int64_t amount,
                                prefetcher *ahead)
{
    prefetcher lines = *ahead;
    do {
        const int64_t part = amount > TRAVEL ? TRAVEL : amount < -TRAVEL ? -TRAVEL : amount;
        if (llabs(part) > game->now.valuations.travel_left)
            renew_near_parts(game);
        game->now.valuations.travel_left -= llabs(part);
        if (game->strategies == 3)
            move_all_lanes(game, row, part, &lines, 3);
        else
            move_all_lanes(game, row, part, &lines, game->strategies);
        amount -= part;
    } while (amount);
    *ahead = lines;
}

#endif
