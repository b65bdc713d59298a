/* The general kernel's valuations: doubles, 64 agents at a time.
 *
 * They are kept in the integer kernel's units, so whole moves add up exactly and ties stay ties.
 * Every lane does the same IEEE operations on every CPU.
 */

/* The exponent and first mantissa bits of a double are the cell, and the rest the place in it. */
INLINE double read_flip_chance(const mg_game *game, double lead)
{
    enum { REST = 52 - MG_CELL_BITS };
    uint64_t bits;
    memcpy(&bits, &lead, sizeof bits);
    int64_t cell = (int64_t)(bits << 1 >> (REST + 1)) - MG_FIRST_CELL;
    if (cell < 0 || cell >= MG_CELLS)
        return game->flip_nodes[cell < 0 ? 0 : MG_CELLS];
    double along = (double)(int64_t)(bits % (1ull << REST)) / (double)(1ull << REST);
    const double *nodes = game->flip_nodes + cell;
    return nodes[0] + along * (nodes[1] - nodes[0]);
}

/* 16 random bits for each agent, from the same eight generators whatever the vector width. */
INLINE void draw_halfwords(mg_game *game, int64_t words, bitvec *draws)
{
    enum { VECTORS = MG_RANDOM_LANES / VECTOR_WORDS };
    for (int v = 0; v < VECTORS; v++) {
        bitvec state[4];
        for (int part = 0; part < 4; part++)
            memcpy(&state[part], &game->lanes[part][v * VECTOR_WORDS], sizeof(bitvec));
        for (int64_t round = 0; round < 2 * words; round++)
            MG_SFC64(draws[round * VECTORS + v], state[0], state[1], state[2], state[3]);
        for (int part = 0; part < 4; part++)
            memcpy(&game->lanes[part][v * VECTOR_WORDS], &state[part], sizeof(bitvec));
    }
}

/* An agent errs if a uniform number is below its flip chance. The first 16 bits nearly always
 * tell, and the sketch only spares the use of the table. */
INLINE void draw_choices(mg_game *game, int64_t first_word, int64_t words)
{
    const double *leads = game->leads + 64 * first_word;
    bitvec draws[BATCH_WORDS * 2 * MG_RANDOM_LANES / VECTOR_WORDS];
    verdicts found;
    draw_halfwords(game, words, draws);
    compare_with_sketch(leads, (const halfword *)draws, words, game->sketch, &found);
    uint64_t *takes = game->takes + first_word, open_words = 0;
    for (int64_t word = 0; word < words; word++) {
        takes[word] = found.takes[word] & ~found.close[word];
        open_words |= (uint64_t)(found.close[word] != 0) << word;
    }
    while (open_words) {
        int word = __builtin_ctzll(open_words), bit = __builtin_ctzll(found.close[word]);
        int agent = 64 * word + bit;
        found.close[word] &= found.close[word] - 1;
        open_words ^= (uint64_t)(found.close[word] == 0) << word;
        double left = 65536 * read_flip_chance(game, leads[agent]) - ((halfword *)draws)[agent];
        if (__builtin_expect(fabs(left - 0.5) < 0.5, 0))
            left -= mg_uniform(&game->noise);
        takes[word] |= (uint64_t)((left > 0) != (leads[agent] < 0)) << bit;
    }
}

INLINE void choose_word(mg_game *game, int64_t word, const int64_t strategies)
{
    int64_t padded = 64 * mg_live_words(game);
    realvec least[64 / LANES] = {{0}};
    for (int64_t a = 0; a < strategies - 1; a++) {
        const double *leads = game->leads + a * padded + 64 * word;
        uint64_t takes = 0;
#pragma GCC unroll 32
        for (int v = 0; v < 64 / LANES; v++) {
            realvec lead = ((const realvec *)leads)[v];
            unsigned better = lanes_below(lead, least[v]);
            least[v] = pick_lanes(better, lead, least[v]);
            takes |= (uint64_t)better << LANES * v;
        }
        game->takes[a * game->words + word] = takes;
    }
}

INLINE void move_word(mg_game *game, int64_t history, int64_t word, double move,
                      const double *field, const int64_t strategies)
{
    int64_t padded = 64 * mg_live_words(game);
    for (int64_t a = 1; a < strategies; a++) {
        realvec *leads = (realvec *)(game->leads + (a - 1) * padded + 64 * word);
        if (game->bit_tables) {
            const uint64_t *first = game->bit_tables + history * strategies * game->words + word;
            uint64_t other = first[a * game->words];
            add_signed((double *)leads, other & ~*first, *first & ~other, move);
        } else {
            const double *first = game->real_tables + history * strategies * padded + 64 * word;
            const realvec *other = (const realvec *)(first + a * padded);
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] += (other[v] - ((const realvec *)first)[v]) * 0.5 * move;
        }
        if (field)
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] += ((const realvec *)(field + 64 * word))[v];
    }
}

/* Applies the move made on `history`, if that is not negative, and draws the next choices. */
INLINE void sweep_leads(mg_game *game, int64_t history, double move, const double *field,
                        const int64_t strategies)
{
    for (int64_t first = 0, live = mg_live_words(game); first < live; first += BATCH_WORDS) {
        int64_t end = first + BATCH_WORDS < live ? first + BATCH_WORDS : live;
        for (int64_t a = 0; game->bit_tables && a < strategies; a++)
            for (int64_t word = first; word < end; word += 8)
                __builtin_prefetch(game->bit_tables +
                                   (game->history * strategies + a) * game->words + word);
        for (int64_t word = first; word < end; word++) {
            if (history >= 0)
                move_word(game, history, word, move, field, strategies);
            if (!game->flip_nodes)
                choose_word(game, word, strategies);
        }
        if (game->flip_nodes)
            draw_choices(game, first, end - first);
    }
}

TARGET static void move_leads(mg_game *game, int64_t history, double move, const double *field)
{
    if (game->strategies == 2)
        sweep_leads(game, history, move, field, 2);
    else
        sweep_leads(game, history, move, field, game->strategies);
}
