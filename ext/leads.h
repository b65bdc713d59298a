/* The general kernel's valuations: doubles, 64 agents at a time.
 *
 * They are kept in the integer kernel's units, so whole moves add up exactly and ties stay ties.
 * Every lane does the same IEEE operations on every CPU.
 */

INLINE double read_flip_chance(const mg_game *game, double lead, int32_t cell)
{
    uint64_t edge_bits[2] = {(uint64_t)(MG_FIRST_CELL + cell) << (52 - MG_CELL_BITS),
                             (uint64_t)(MG_FIRST_CELL + cell + 1) << (52 - MG_CELL_BITS)};
    double edges[2];
    memcpy(edges, edge_bits, sizeof edges);
    double along = (fabs(lead) - edges[0]) / (edges[1] - edges[0]);
    along = along < 0 ? 0 : along > 1 ? 1 : along;
    const double *nodes = game->flip_nodes + cell;
    return nodes[0] + along * (nodes[1] - nodes[0]);
}

typedef struct {
    bitvec state[4][MG_RANDOM_LANES / VECTOR_WORDS];
} generators;

/* Which of 64 agents play their worse strategy. 16 random bits and the bounds of the agent's cell
 * decide nearly all; about 1 in 2000 needs the interpolated chance and more bits. */
INLINE uint64_t draw_flips(mg_game *game, const double *leads, generators *lanes)
{
    enum { VECTORS = MG_RANDOM_LANES / VECTOR_WORDS };
    bitvec draws[2 * VECTORS];
#pragma GCC unroll 8
    for (int i = 0; i < 2 * VECTORS; i++) {
        int v = i % VECTORS;
        MG_SFC64(draws[i], lanes->state[0][v], lanes->state[1][v], lanes->state[2][v],
                 lanes->state[3][v]);
    }
    uint64_t flips, possible;
    compare_with_bounds(leads, (const halfword *)draws, game->flip_bounds, &flips, &possible);
    for (uint64_t open = possible & ~flips; open; open &= open - 1) {
        int agent = __builtin_ctzll(open);
        int32_t cell = cell_of(leads[agent]);
        uint32_t least = game->flip_bounds[cell] & 0xFFFF, most = game->flip_bounds[cell] >> 16;
        double draw = least + mg_uniform(&game->noise) * (most - least);
        flips |= (uint64_t)(draw < 65536 * read_flip_chance(game, leads[agent], cell)) << agent;
    }
    return flips;
}

INLINE void choose_word(mg_game *game, int64_t word, generators *lanes, const int64_t strategies)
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
        if (game->flip_bounds)
            takes ^= draw_flips(game, leads, lanes);
        game->takes[a * game->words + word] = takes;
    }
}

INLINE void move_word(mg_game *game, int64_t history, int64_t word, double move,
                      const double *field, const int64_t strategies)
{
    int64_t padded = 64 * mg_live_words(game);
    realvec size = move - (realvec){0};
    for (int64_t a = 1; a < strategies; a++) {
        realvec *leads = (realvec *)(game->leads + (a - 1) * padded + 64 * word);
        if (game->bit_tables) {
            const uint64_t *first = game->bit_tables + history * strategies * game->words + word;
            uint64_t other = first[a * game->words], up = other & ~*first, down = *first & ~other;
#pragma GCC unroll 32
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] = add_signed(leads[v], lane_bits(up, v), lane_bits(down, v), size);
        } else {
            const double *first = game->real_tables + history * strategies * padded + 64 * word;
            const realvec *other = (const realvec *)(first + a * padded);
            for (int v = 0; v < 64 / LANES; v++)
                leads[v] += (other[v] - ((const realvec *)first)[v]) * 0.5 * size;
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
    generators lanes;
    memcpy(&lanes, game->lanes, sizeof lanes);
    for (int64_t word = 0; word < mg_live_words(game); word++) {
        if (game->bit_tables && word % 8 == 0)
            for (int64_t a = 0; a < strategies; a++)
                __builtin_prefetch(
                    game->bit_tables + (game->history * strategies + a) * game->words + word, 0, 2);
        if (history >= 0)
            move_word(game, history, word, move, field, strategies);
        choose_word(game, word, &lanes, strategies);
    }
    memcpy(game->lanes, &lanes, sizeof lanes);
}

TARGET static void move_leads(mg_game *game, int64_t history, double move, const double *field)
{
    if (game->strategies == 2)
        sweep_leads(game, history, move, field, 2);
    else
        sweep_leads(game, history, move, field, game->strategies);
}
