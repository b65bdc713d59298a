/* Prints a hash of the trajectory of several games on the kernel that is named. It needs no Python,
 * so that it can run for CPUs that are only emulated. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/game.h"

enum { HISTORIES = 32, STEPS = 3000 };
typedef enum {
    COUNTERS,
    EVERY_TERM,
    TWO_LAYERS,
    LAGGED_BATCH,
    FORGETTING,
    REAL_TABLES,
    /* These need two strategies. */
    CONSTANT_NOISE,
    FIELD,
    SMOOTH_NOISE,
    MODES
} mode;

static void *zeros(int64_t words)
{
    size_t size = (size_t)(words / 8 + 1) * 64;
    return memset(aligned_alloc(64, size), 0, size);
}

static int64_t shift(void *state, int64_t history, double bid)
{
    (void)state;
    return (2 * history + (bid > 0)) % HISTORIES;
}

static void draw_tables(mg_game *game, mg_stream *rng)
{
    int64_t rows = 2 * HISTORIES * game->strategies, padded = 64 * mg_live_words(game);
    uint64_t *bits = zeros(rows * game->words), *members = zeros(game->words);
    double *reals = zeros(rows * padded), *bids = zeros(game->agents + 1);
    for (int64_t i = 0; i < game->agents; i++) {
        members[i / 64] |= 1ull << i % 64;
        for (int64_t row = 0; row < rows; row++) {
            bits[row * game->words + i / 64] |= (mg_bits(rng) >> 63) << i % 64;
            reals[row * padded + i] = mg_uniform(rng) - 0.5;
        }
    }
    for (int64_t ups = 0; ups <= game->agents; ups++)
        bids[ups] = (double)(2 * ups - game->agents) / game->root_agents;
    game->members = members;
    game->bids_by_ups = bids;
    game->bit_tables = bits;
    game->real_tables = reals;
}

static void add_noise(mg_game *game, mode how, mg_stream *rng)
{
    game->now.noise = *rng;
    if (how == CONSTANT_NOISE) {
        double *logs = zeros(game->agents + 1);
        for (int64_t k = 1; k <= game->agents; k++)
            logs[k] = logs[k - 1] + log((double)k);
        game->flip_chance = 0.2;
        game->log_factorials = logs;
        game->row_counts = zeros(HISTORIES);
        return;
    }
    /* The chance falls in a straight line, from 1/2 to 0 at a lead of 64. */
    double *nodes = zeros(MG_CELLS + 1);
    for (int cell = 0; cell <= MG_CELLS; cell++) {
        double lead = ldexp(1 + cell % 256 / 256.0, cell / 256 + MG_FIRST_OCTAVE);
        nodes[cell] = fmax(0, 0.5 - lead / 128);
    }
    game->flip_nodes = nodes;
    game->sketch = (mg_sketch){{16384, 12288, 8192, 4096}, {4096, 4096, 4096, 4096}, 16, 128, 512};
    game->drifts = zeros(16 * game->words);
    game->places = zeros(16 * game->words);
    for (int i = 0; i < 4 * MG_RANDOM_LANES; i++)
        game->now.lanes[i / MG_RANDOM_LANES][i % MG_RANDOM_LANES] = mg_bits(rng);
}

static void add_terms(mg_game *game, mode how)
{
    const int64_t row = game->strategies * game->words;
    uint64_t *all_but_last = zeros(row), *majority = zeros(game->words);
    memset(all_but_last, 255, (size_t)(row - game->words) * 8);
    majority[0] = game->members[0] & 0xFF00FF;
    game->all_but_last = all_but_last;
    game->terms = (mg_terms){.scale = 1, .keep = 1, .denominator = 1, .every = 1};
    if (how == EVERY_TERM || how == FORGETTING) {
        game->terms = (mg_terms){10, how == FORGETTING ? 0.99 : 1, 3, 7, 5, 0, 1};
        game->majority = majority;
        game->turned = zeros(row);
        game->played = zeros(row);
    }
    if (how == LAGGED_BATCH) {
        game->terms.lag = 1;
        game->terms.every = 7;
        game->batch_moves = zeros(HISTORIES);
        game->batch_listed = zeros(HISTORIES);
        game->batch_list = zeros(HISTORIES);
    }
}

static uint64_t trajectory(const char *name, int64_t agents, int64_t strategies, mode how)
{
    mg_stream rng = {.a = 1, .b = 22, .c = 333, .counter = 1};
    const int64_t words = mg_plane_words(agents), span[] = {0, words};
    const mg_kernel *kernel = mg_find_kernel(name, words);
    if (!kernel)
        exit(fprintf(stderr, "no kernel %s\n", name) != 0);
    mg_game game = {.agents = agents,
                    .strategies = strategies,
                    .histories = HISTORIES,
                    .words = words,
                    .root_agents = sqrt((double)agents),
                    .groups = 1,
                    .layers = how == REAL_TABLES  ? 0
                              : how == TWO_LAYERS ? 2
                                                  : 1,
                    .group_sizes = &agents,
                    .group_spans = span,
                    .next_history = shift,
                    .beats = zeros(strategies * words)};
    mg_block block = {.steps = STEPS, .bids = zeros(STEPS), .histories = zeros(STEPS)};
    draw_tables(&game, &rng);
    add_terms(&game, how);
    if (how == CONSTANT_NOISE || how == SMOOTH_NOISE)
        add_noise(&game, how, &rng);
    if (how < FORGETTING || how == CONSTANT_NOISE) {
        game.counters = zeros(strategies * MG_COUNTER_PLANES * words);
        mg_write_counters(&game, zeros(strategies * 64 * words));
    } else {
        game.leads = zeros(strategies * 64 * words);
    }
    if (how == FIELD) {
        double *field = zeros(64 * words);
        for (int64_t i = 0; i < agents; i++)
            field[i] = mg_uniform(&rng) - 0.5;
        block.outside.fields = field;
    }
    kernel->choose(&game);
    uint64_t hash = kernel->play(&game, &block), bits;
    for (int step = 0; step < STEPS; step++) {
        memcpy(&bits, block.bids + step, sizeof bits);
        hash = (hash << 5 | hash >> 59) * 0x100000001B3u + bits + (uint64_t)block.histories[step];
    }
    return hash;
}

int main(int count, char **arguments)
{
    const int64_t sizes[] = {1, 101, 129, 1025, 1537, 2049, 2561, 4000};
    for (int size = 0; count > 1 && size < 8; size++)
        for (mode how = 0; how < MODES; how++)
            for (int64_t s = 2; s <= (how <= REAL_TABLES ? 4 : 2); s++)
                printf("N=%d S=%d mode=%d %016llx\n", (int)sizes[size], (int)s, how,
                       (unsigned long long)trajectory(arguments[1], sizes[size], s, how));
    return count < 2;
}
