/* Choices under a noise that depends on the size of the lead, for two strategies. */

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
    const int16_t *places = game->places + 64 * first_word;
    const int16_t *drifts = game->drifts + 64 * first_word;
    bitvec draws[BATCH_WORDS * 2 * MG_RANDOM_LANES / VECTOR_WORDS];
    verdicts found;
    draw_halfwords(game, words, draws);
    compare_with_sketch(places, drifts, (const halfword *)draws, words, game->sketch, &found);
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
        double lead = leads[agent] + drifts[agent] / game->sketch.drift_scale;
        double left = 65536 * read_flip_chance(game, lead) - ((halfword *)draws)[agent];
        if (__builtin_expect(fabs(left - 0.5) < 0.5, 0))
            left -= mg_uniform(&game->noise);
        takes[word] |= (uint64_t)((left > 0) != (lead < 0)) << bit;
    }
}

/* Moves the drifts into the leads. */
INLINE void fold_drifts(mg_game *game)
{
    if (game->drift_left == INT16_MAX)
        return;
    double *leads = game->leads, unit = 1 / game->sketch.drift_scale;
    int16_t *drifts = game->drifts;
    for (int64_t i = 0, padded = 64 * mg_live_words(game); i < padded; i++) {
        leads[i] += drifts[i] * unit;
        drifts[i] = 0;
    }
    game->drift_left = INT16_MAX;
}

/* A clamped place stays beyond LAST_PLACE, because drifts add up to under 2^14 places. */
INLINE void find_places(mg_game *game, int64_t first_word, int64_t words)
{
    const realvec *leads = (const realvec *)(game->leads + 64 * first_word);
    int16_t *places = game->places + 64 * first_word;
    const double scale = game->sketch.scale;
    for (int64_t word = 0; word < words; word++, leads += 64 / LANES, places += 64) {
        double clamped[64] __attribute__((aligned(64)));
        for (int v = 0; v < 64 / LANES; v++)
            ((realvec *)clamped)[v] = clamp_lanes(leads[v] * scale, INT16_MAX);
        for (int i = 0; i < 64; i++)
            places[i] = (int16_t)(int32_t)clamped[i];
    }
}

/* If the move is whole and fits in the drifts, makes room for it there. */
INLINE int takes_as_drift(mg_game *game, double move)
{
    double size = fabs(move) * game->sketch.drift_scale;
    if (size > game->drift_left || move != (double)(int32_t)move)
        return 0;
    game->drift_left -= size;
    return 1;
}
