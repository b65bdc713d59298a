/* Random bits for the choices of many agents, from eight generators whatever the vector width. */
#ifndef MG_DRAWS_H
#define MG_DRAWS_H

#include "cpu/primitives.h"

/* Fills `draws` with MG_RANDOM_LANES words a round. */
INLINE void draw_words(mg_game *game, int64_t rounds, bitvec *draws)
{
    enum { VECTORS = MG_RANDOM_LANES / VECTOR_WORDS };
    mg_choice_state *now = &game->now.choice;
    for (int v = 0; v < VECTORS; v++) {
        bitvec state[4];
        for (int part = 0; part < 4; part++)
            memcpy(&state[part], &now->lanes[part][v * VECTOR_WORDS], sizeof(bitvec));
        for (int64_t round = 0; round < rounds; round++)
            MG_SFC64(draws[round * VECTORS + v], state[0], state[1], state[2], state[3],
                     rotate_by_24);
        for (int part = 0; part < 4; part++)
            memcpy(&now->lanes[part][v * VECTOR_WORDS], &state[part], sizeof(bitvec));
    }
}

INLINE int draws_each_choice(const mg_game *game)
{
    return game->choice.flip_nodes || game->choice.halvings > 0;
}

/* Call this before choices are drawn. All those of one batch come from the same random numbers,
 * so they change only where a field has moved the lead. */
INLINE void hold_draws(mg_game *game)
{
    mg_choice_state *now = &game->now.choice;
    if (!draws_each_choice(game))
        return;
    if (now->holding) {
        memcpy(now->lanes, now->held_lanes, sizeof now->lanes);
        now->noise = now->held_noise;
    } else {
        memcpy(now->held_lanes, now->lanes, sizeof now->lanes);
        now->held_noise = now->noise;
    }
}

#endif
