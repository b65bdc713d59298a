/* The accounts of agents with tables: what each has gained, and how often it has won.
 *
 * Wins and whole stakes are first summed in 16-bit lanes, as in gains.h, and are collected before
 * these overflow. An entry of two layers is +1 where both are set, and -1 where neither is.
 */
#ifndef MG_ACCOUNTS_H
#define MG_ACCOUNTS_H

#include "core/gains.h"
#include "core/rows/rows.h"

TARGET static void collect_accounts(mg_game *game, mg_accounts *accounts)
{
    if (game->accounting.travel) {
        collect_lanes(game, game->accounting.recent_gains, accounts->whole_gains);
        collect_lanes(game, game->accounting.recent_wins, accounts->wins);
    }
    game->accounting.travel = 0;
}

TARGET static void account_for_reals(const mg_game *game, const double *row, mg_accounts *accounts,
                                     const mg_outcome *now)
{
    const int64_t padded = 64 * mg_live_words(game);
    for (int64_t first = 0; first < game->agents; first += 64) {
        realvec bids[64 / LANES];
        for (int v = 0; v < 64 / LANES; v++)
            bids[v] = played_reals(game, row + first, first / 64, v, padded);
        mg_accounts part = {NULL, accounts->other_gains + first, accounts->wins + first};
        mg_account_for(&part, now, (const double *)bids, 64);
    }
}

TARGET static void keep_accounts(mg_game *game, mg_accounts *accounts, const mg_outcome *now)
{
    const uint64_t *row = row_of(game, game->now.history), *beats = beats_planes(game);
    if (!game->rows.layers) {
        account_for_reals(game, (const double *)row, accounts, now);
        return;
    }
    const int64_t words = plane_words(game), strategies = game->strategies;
    const uint64_t *last_layer = row + (game->rows.layers - 1) * strategies * words;
    const uint64_t *erred = game->accounting.erred;
    const int in_lanes = mg_is_whole(now->stake, INT16_MAX - 1);
    const int16_t size = (int16_t)(in_lanes ? now->stake : 0);
    if (game->accounting.travel + abs(size) + 1 > INT16_MAX)
        collect_accounts(game, accounts);
    game->accounting.travel += abs(size) + 1;

    const shortvec stake = (shortvec){0} + size, win = (shortvec){0} + (int16_t)(now->bid != 0);
    const int down_wins = now->bid > 0;
    shortvec *gains = (shortvec *)game->accounting.recent_gains;
    shortvec *wins = (shortvec *)game->accounting.recent_wins;
    for (int64_t at = 0, live = live_vectors(game) * VECTOR_WORDS; at < live; at += VECTOR_WORDS) {
        bitvec up = played_entries(row, beats, at, strategies, words);
        if (erred)
            up ^= *(const bitvec *)(erred + at);
        bitvec down = ~up;
        if (last_layer != row) {
            const bitvec second = played_entries(last_layer, beats, at, strategies, words);
            up &= second, down &= ~second;
        }
        const shortvec winners = (shortvec)(down_wins ? down : up);
#pragma GCC unroll 16
        for (int bit = 0; bit < MG_LANE_BITS; bit++, gains++, wins++) {
            *gains =
                add_where(add_where(*gains, (shortvec)up, bit, -stake), (shortvec)down, bit, stake);
            *wins = add_where(*wins, winners, bit, win);
        }
        for (int word = 0; !in_lanes && word < VECTOR_WORDS; word++)
            add_signed((realvec *)(accounts->other_gains + 64 * (at + word)), down[word], up[word],
                       now->stake);
    }
}

#endif
