/* Prints a hash of the trajectory of several games on the kernel that is named. It needs no Python,
 * so that it can run for CPUs that are only emulated. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/game.h"

enum { HISTORIES = 32, STEPS = 1000 };
typedef enum {
    COUNTERS,
    LANES,
    EVERY_TERM,
    EVERY_TERM_IN_LANES,
    TWO_LAYERS,
    LAGGED_BATCH,
    HORIZON,
    RENEWAL,
    REGROWN,
    CONSTANT_NOISE, /* two strategies only */
    /* These need doubles. */
    FORGETTING,
    REAL_TABLES,
    LOGIT,
    FIELD,        /* two strategies only */
    SMOOTH_NOISE, /* likewise */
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
    game->subgroups.members = members;
    game->bids_by_ups = bids;
    game->rows.stored = game->rows.layers ? bits : (uint64_t *)reals;
    game->rows.row_words =
        game->strategies * (game->rows.layers ? game->rows.layers * game->words : padded);
}

/* Eight coins with a segment each. A strategy's entry is the XOR of two of them. */
static void regrow_tables(mg_game *game, mg_stream *rng)
{
    enum { COINS = MG_RANDOM_LANES };
    const int64_t words = game->words, live = mg_live_words(game);
    mg_segment *segments = zeros(2 * COINS);
    mg_operation *operations = zeros(4 * game->strategies);
    uint64_t *saved = zeros(HISTORIES * 3 * COINS);
    for (int64_t k = 0; k < COINS; k++)
        segments[k] = (mg_segment){k * live, k * words};
    for (int64_t a = 0; a < game->strategies; a++)
        operations[a] = (mg_operation){MG_XOR, COINS + a, a, COINS - 1 - a};
    game->rows.stored = NULL;
    game->rows.regrowth = (mg_regrowth){.coin_words = COINS * live,
                                        .segment_words = words,
                                        .segment_count = COINS,
                                        .segments = segments,
                                        .saved = saved,
                                        .first_counter = rng->counter,
                                        .operations = operations,
                                        .operation_count = game->strategies,
                                        .everyone = game->subgroups.members,
                                        .slots = zeros(2 * COINS * words),
                                        .slot_count = 1,
                                        .row_at = COINS * words,
                                        .slot_history = {-1, -1}};
    mg_save_stream(rng, HISTORIES, COINS * live, segments, COINS, saved);
}

/* Replaces the agent who has gained least. */
static int renew(void *owner)
{
    mg_game *game = owner;
    int8_t entries[4 * HISTORIES];
    int64_t worst = 0;
    for (int64_t i = 0; i < game->agents; i++)
        worst = game->learning.gains[i] < game->learning.gains[worst] ? i : worst;
    for (int k = 0; k < 4 * HISTORIES; k++)
        entries[k] = (k * k + worst) % 7 < 3 ? 1 : -1;
    mg_renew_agent(game, worst, entries);
    return 0;
}

static void add_noise(mg_game *game, mode how, mg_stream *rng)
{
    game->now.choice.noise = *rng;
    if (how == CONSTANT_NOISE) {
        double *logs = zeros(game->agents + 1);
        for (int64_t k = 1; k <= game->agents; k++)
            logs[k] = logs[k - 1] + log((double)k);
        game->choice.flip_chance = 0.2;
        game->choice.log_factorials = logs;
        game->choice.row_counts = zeros(HISTORIES);
        return;
    }
    for (int i = 0; i < 4 * MG_RANDOM_LANES; i++)
        game->now.choice.lanes[i / MG_RANDOM_LANES][i % MG_RANDOM_LANES] = mg_bits(rng);
    if (how == LOGIT) {
        game->choice.halvings = 0.03;
        return;
    }
    /* The chance falls in a straight line, from 1/2 to 0 at a lead of 64. */
    double *nodes = zeros(MG_CELLS + 1);
    for (int cell = 0; cell <= MG_CELLS; cell++) {
        double lead = ldexp(1 + cell % 256 / 256.0, cell / 256 + MG_FIRST_OCTAVE);
        nodes[cell] = fmax(0, 0.5 - lead / 128);
    }
    game->choice.flip_nodes = nodes;
    game->choice.sketch =
        (mg_sketch){{16384, 12288, 8192, 4096}, {4096, 4096, 4096, 4096}, 16, 128, 512};
    game->valuations.increments = zeros(16 * game->words);
    game->choice.places = zeros(16 * game->words);
}

static void add_terms(mg_game *game, mode how)
{
    const int64_t row = game->strategies * game->words;
    uint64_t *all_but_last = zeros(row), *majority = zeros(game->words);
    memset(all_but_last, 255, (size_t)(row - game->words) * 8);
    majority[0] = game->subgroups.members[0] & 0xFF00FF;
    game->learning.all_but_last = all_but_last;
    game->learning.terms = (mg_terms){.scale = 1, .keep = 1, .denominator = 1, .every = 1};
    if (how == EVERY_TERM || how == EVERY_TERM_IN_LANES || how == FORGETTING) {
        game->learning.terms = (mg_terms){10, how == FORGETTING ? 0.99 : 1, 3, 7, 5, 0, 1, 0, 0};
        game->learning.majority = majority;
        game->learning.turned = zeros(row);
        game->learning.played = zeros(row);
    }
    if (how == HORIZON) {
        game->learning.terms.horizon = 50;
        game->learning.past_histories = zeros(50);
        game->learning.past_moves = zeros(50);
    }
    if (how == RENEWAL) {
        game->learning.terms.renewal = 100;
        game->learning.gains = zeros(64 * game->words);
        game->learning.recent_gains = zeros(16 * game->words);
    }
    if (how == LAGGED_BATCH) {
        game->learning.terms.lag = 1;
        game->learning.terms.every = 7;
        game->learning.batch_moves = zeros(HISTORIES);
        game->learning.batch_listed = zeros(HISTORIES);
        game->learning.batch_list = zeros(HISTORIES);
    }
}

static void keep_accounts(mg_market *market, mg_game *game)
{
    const int64_t padded = 64 * game->words;
    market->keeps_accounts = 1;
    market->groups[0]->accounts = (mg_accounts){zeros(padded), zeros(padded), zeros(padded)};
    game->accounting.recent_gains = zeros(padded / 4);
    game->accounting.recent_wins = zeros(padded / 4);
    game->accounting.erred = zeros(game->words);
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
                    .subgroups = {.count = 1, .sizes = &agents, .spans = span},
                    .rows.layers = how == REAL_TABLES ? 0 : 1 + (how == TWO_LAYERS),
                    .largest_whole_move = 1e6,
                    .calls = {.renew = renew, .owner = &game},
                    .choice.beats = zeros(strategies * words)};
    mg_block block = {.steps = STEPS, .bids = zeros(STEPS), .histories = zeros(STEPS)};
    mg_group group = {
        .bid = kernel->bid, .learn = kernel->learn, .state = &game, .history_mask = -1};
    mg_group *groups[] = {&group};
    double news[MG_NEWS];
    mg_market market = {.agents = agents,
                        .histories = HISTORIES,
                        .group_count = 1,
                        .root_agents = game.root_agents,
                        .groups = groups,
                        .next_history = shift,
                        .payoff.linear = 1,
                        .news = news};
    const int standard = strategies == 2 && (how == COUNTERS || how == REGROWN);
    draw_tables(&game, &rng);
    if (how == REGROWN)
        regrow_tables(&game, &rng);
    add_terms(&game, how);
    if (how == CONSTANT_NOISE || how == SMOOTH_NOISE || how == LOGIT)
        add_noise(&game, how, &rng);
    if (how == LANES || how == EVERY_TERM_IN_LANES) {
        game.valuations.near = zeros(strategies * 16 * words);
        game.valuations.far = zeros(strategies * 64 * words);
        game.valuations.lanes = 4 * kernel->vector_words;
    } else if (how < FORGETTING) {
        game.valuations.counters = zeros(strategies * MG_COUNTER_PLANES * words);
    } else {
        game.valuations.leads = zeros(strategies * 64 * words);
    }
    if (!game.valuations.leads)
        mg_write_whole_leads(&game, zeros(strategies * 64 * words));
    if (how == FIELD) {
        double *field = zeros(64 * words);
        for (int64_t i = 0; i < agents; i++)
            field[i] = mg_uniform(&rng) - 0.5;
        game.forcing.fields = field;
    }
    kernel->choose(&game);
    uint64_t hash = (standard ? kernel->play_standard_game : kernel->play_alone)(&market, &block);
    if (standard)
        group.bid = kernel->standard_bid, group.learn = kernel->standard_learn;
    keep_accounts(&market, &game);
    hash += mg_play(&market, &block);
    uint64_t bits;
    kernel->settle(&group);
    for (int64_t i = 0; i < agents; i++) {
        const mg_accounts *own = &group.accounts;
        const double all = own->whole_gains[i] + own->other_gains[i] + 1e6 * own->wins[i];
        memcpy(&bits, &all, sizeof bits);
        hash = hash * 0x100000001B3u + bits;
    }
    for (int step = 0; step < STEPS; step++) {
        memcpy(&bits, block.bids + step, sizeof bits);
        hash = (hash << 5 | hash >> 59) * 0x100000001B3u + bits + (uint64_t)block.histories[step];
    }
    /* The leads must read back alike, whatever their order in the kernel's vectors. */
    if (!game.valuations.leads) {
        int64_t *first = zeros(64 * words), *last = zeros(64 * words);
        mg_read_whole_leads(&game, 0, first);
        mg_read_whole_leads(&game, strategies - 1, last);
        for (int64_t i = 0; i < agents; i++)
            hash = hash * 0x100000001B3u + (uint64_t)(last[i] - first[i]);
    }
    return hash;
}

static int fewest_strategies(mode how) { return 2 + (how == LANES || how == EVERY_TERM_IN_LANES); }

static int most_strategies(mode how)
{
    return how == CONSTANT_NOISE || how == FIELD || how == SMOOTH_NOISE ? 2 : 4;
}

int main(int count, char **arguments)
{
    const int64_t sizes[] = {1, 101, 129, 1025, 1537, 2049, 2561, 4000};
    for (int size = 0; count > 1 && size < 8; size++)
        for (mode how = 0; how < MODES; how++)
            for (int64_t s = fewest_strategies(how); s <= most_strategies(how); s++)
                printf("N=%d S=%d mode=%d %016llx\n", (int)sizes[size], (int)s, how,
                       (unsigned long long)trajectory(arguments[1], sizes[size], s, how));
    return count < 2;
}
