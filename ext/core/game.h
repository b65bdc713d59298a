/* One game, as the C code sees it. Python owns every array.
 *
 * Only differences of valuations matter, so the engine keeps leads: half of strategy 0's valuation
 * less strategy a's, in units in which the moves are whole numbers if they can be. An agent plays
 * the strategy with the least lead, and the first of them in a tie. The leads are either counters
 * (counters.h) or doubles (leads.h).
 *
 * A plane holds one bit an agent, in `words` 64-bit words. A row is one plane for each strategy.
 * The padding bits of tables and masks are 0.
 */
#ifndef MG_GAME_H
#define MG_GAME_H

#include <stddef.h>
#include <stdint.h>

#include "random/random.h"

enum {
    MG_GUARD_PLANES = 3,
    /* A counter uses up to 64 planes. With 64 exactly, all counters would share cache sets. */
    MG_COUNTER_PLANES = 65,
    /* Planes this short take half a vector or less on x86, and have a kernel of their own. */
    MG_NARROW_WORDS = 2,
    /* A flip table has 2^8 cells an octave of |q|, from 2^-24 to 2^56 units. */
    MG_CELL_BITS = 8,
    MG_FIRST_OCTAVE = -24,
    MG_OCTAVES = 80,
    MG_FIRST_CELL = (1023 + MG_FIRST_OCTAVE) << MG_CELL_BITS,
    MG_CELLS = MG_OCTAVES << MG_CELL_BITS,
    MG_RANDOM_LANES = 8,
    MG_PIECES = 8,
    MG_PIECE_BITS = 11,
    /* A place is off by less than this. */
    MG_PLACE_ERROR = 4,
};

/* A few straight pieces that stay within `margin` of 2^15 x the flip chance. They settle nearly
 * every draw without the table. An agent's place is scale x lead. A piece spans 2^MG_PIECE_BITS of
 * |place|, and falls by `drop` from `start`. The last one is flat and has no end. */
typedef struct {
    int16_t start[MG_PIECES], drop[MG_PIECES], margin;
    double scale;
    /* A power of two, at least 1 and over twice the scale. */
    double drift_scale;
} mg_sketch;

/* The agents whose two entries on a history are both +1, and those whose entries differ. */
typedef struct {
    int32_t both_up, different;
} mg_row_counts;

/* A linear learning rule, in the units of the leads. */
typedef struct {
    double scale;    /* units for each unit of the payoff's move */
    double keep;     /* what forgetting leaves of a lead in one step */
    double reward;   /* half the played strategy's gain */
    double interest; /* half the last strategy's gain, in 1/denominator of a unit */
    double denominator;
    int64_t lag, every;
} mg_terms;

/* The numbers that change as a game is played. With the arrays, they are all that a copy needs. */
typedef struct {
    int64_t history, previous_history; /* the latter is -1 before the first step */
    int64_t batch_steps, batch_histories;
    int64_t tie_planes, low_planes, high_planes, travel_left, moves_since_settling;
    /* The part of a unit, times the denominator, that the last counter of every agent is owed. */
    double remainder;
    double drift_left;
    mg_stream noise, held_noise;
    uint64_t lanes[4][MG_RANDOM_LANES], held_lanes[4][MG_RANDOM_LANES];
} mg_state;

typedef struct {
    int64_t agents, strategies, histories, words;
    double root_agents;
    const double *bids_by_ups; /* A by the agents who bid +1: a load is quicker than a division */
    mg_terms terms;
    mg_state now;

    /* Entries of +-1 are one layer of bits. Entries of 0 and +-1 are the mean of two such layers.
     * With no layers they are doubles. */
    int64_t layers;
    const uint64_t *bit_tables; /* [history][layer][strategy][words] */
    const double *real_tables;  /* [history][strategy][padded agents] */

    int64_t groups;
    const uint64_t *members; /* [group][words] */
    const int64_t *group_sizes;
    const int64_t *group_spans; /* [group][2]: its members lie between these; 8 divides the first */

    int64_t (*next_history)(void *state, int64_t history, double bid);
    void *history_state;

    /* Python code, or NULL: a payoff that is not linear, and a rule that is not given by terms.
     * NaN and -1 report a failure. A rule returns 1 to hold the noise, and else 0. */
    double (*call_payoff)(void *python, double bid);
    int (*call_rule)(void *python, int64_t history, double bid);
    void *python;

    /* Plane a-1 marks the agents whose strategy a beats all the earlier ones. */
    uint64_t *beats;
    /* One of the two: [strategy][MG_COUNTER_PLANES][words], or [strategy - 1][padded agents]. */
    uint64_t *counters;
    double *leads;

    const uint64_t *majority;     /* a plane of the agents who score the other way, or NULL */
    const uint64_t *all_but_last; /* a row in which only the last strategy's plane is 0 */
    uint64_t *turned, *played;    /* room for the layers of a history, and for one row */
    /* A batch's moves, summed by history, and a list of the histories that have any. */
    double *batch_moves;
    uint8_t *batch_listed;
    int64_t *batch_list;

    /* Noise: the chance of playing the worse strategy, as a constant or as a table of |q|. */
    double flip_chance;
    const double *log_factorials;
    mg_row_counts *row_counts; /* [history][group], filled in at the first visit */
    const double *flip_nodes;
    mg_sketch sketch;
    /* With a table, whole moves go to 16-bit drifts while they fit, in which case a lead is
     * leads + drifts / drift_scale. `places` are those of `leads` alone. */
    int16_t *drifts, *places;
} mg_game;

/* What acts on a game from outside during some steps. All zero is nothing. */
typedef struct {
    double external_bid, external_sum; /* A_e, and A_e sqrt(N) */
    const double *external_bids;       /* [step], in place of those, or NULL */
    /* A strategy that bid +1 loses this many units, by the sum of bids + N. It holds for
     * `external_bid`. Without it the payoff is asked, or the move is A sqrt(N). */
    const double *moves;
    double field;         /* theta for all agents, in units */
    const double *fields; /* [padded agents], in place of that, or NULL */
} mg_outside;

typedef struct {
    int64_t steps;
    mg_outside outside;
    double *bids;
    int64_t *histories;
    double *group_bids; /* [step][group], if there are several groups */
    int64_t bad_history;
} mg_block;

typedef enum { MG_DONE, MG_BAD_HISTORY, MG_BAD_MOVE } mg_status;

typedef struct {
    mg_status (*play)(mg_game *game, mg_block *block);
    /* Makes the agents choose, after their valuations have been set from outside. */
    void (*choose)(mg_game *game);
} mg_kernel;

/* NULL if this CPU lacks the instructions. */
const mg_kernel *mg_find_kernel(const char *name, int64_t words);

/* Values are [strategy][64 x words] for writing, and one strategy's [64 x words] for reading. */
void mg_write_counters(mg_game *game, const int64_t *values);
void mg_read_counter(const mg_game *game, int64_t strategy, int64_t *values);

/* For a rule in Python, whose arrays are [agent][strategy]. See plain.c. */
void mg_read_step(const mg_game *game, int64_t history, double *entries, int64_t *played);
int mg_take_valuations(mg_game *game, const double *valuations, double unit);

static inline int64_t mg_plane_words(int64_t agents)
{
    return agents <= 64 * MG_NARROW_WORDS ? MG_NARROW_WORDS : (agents + 511) / 512 * 8;
}

static inline int64_t mg_live_words(const mg_game *game) { return (game->agents + 63) / 64; }

static inline int64_t mg_history_words(const mg_game *game)
{
    return game->layers * game->strategies * game->words;
}

static inline uint64_t *mg_counter(const mg_game *game, int64_t strategy)
{
    return game->counters + strategy * MG_COUNTER_PLANES * game->words;
}

#endif
