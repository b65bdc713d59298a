/* The state of one game, as the kernels see it. Python owns every array. */
#ifndef MG_GAME_H
#define MG_GAME_H

#include <stddef.h>
#include <stdint.h>

#include "random.h"

/* A plane holds one bit an agent in `words` 64-bit words. Padding bits of the tables are 0. */

enum {
    MG_GUARD_PLANES = 3,
    /* Planes a counter has room for: 64 exact bits, the guards and a copy of the lowest guard. */
    MG_COUNTER_PLANES = 64 + MG_GUARD_PLANES + 1,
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
    int32_t both_up, torn;
} mg_row_counts;

typedef struct {
    int64_t agents, strategies, histories, words;
    double root_agents;
    const double *bids_by_ups; /* A by the agents who bid +1: a load is quicker than a division */

    /* One of the two: [history][strategy][words], or [history][strategy][padded agents]. */
    const uint64_t *bit_tables;
    const double *real_tables;

    int64_t groups;
    const uint64_t *members; /* [group][words] */
    const int64_t *group_sizes;

    int64_t history;
    int64_t (*next_history)(void *state, int64_t history, double bid);
    void *history_state;

    /* A strategy that bid +1 loses `move` units. With neither of these, move = A sqrt(N). */
    const double *moves;                     /* by the sum of bids + N */
    double (*move)(void *state, double bid); /* NaN reports a failure */
    void *move_state;

    /* Plane a-1 marks the agents whose strategy a beats all the earlier ones. */
    uint64_t *takes;

    /* Integer kernel: a counter for each pair of strategies. See counters.h. */
    uint64_t *counters;
    int64_t low_planes, high_planes, travel_left;

    /* General kernel: row a-1 is half the lead of strategy 0 over strategy a. */
    double *leads;

    /* Noise: the chance of playing the worse strategy, as a constant or as a table of |q|. */
    double flip_chance;
    const double *log_factorials;
    mg_row_counts *row_counts; /* [history][group], filled in at the first visit */
    const double *flip_nodes;
    mg_sketch sketch;
    /* With a table, whole moves go to 16-bit drifts while they fit, in which case a lead is
     * leads + drifts / drift_scale. `places` are those of `leads` alone. */
    int16_t *drifts, *places;
    double drift_left;
    mg_stream noise;
    uint64_t lanes[4][MG_RANDOM_LANES];
} mg_game;

typedef struct {
    int64_t steps;
    const double *external_bids; /* [step] or NULL */
    const double *field;         /* [padded agents] or NULL */
    double *bids;
    int64_t *histories;
    double *group_bids; /* [step][group], if there are several groups */
    int64_t bad_history;
} mg_block;

typedef enum { MG_DONE, MG_BAD_HISTORY, MG_BAD_MOVE } mg_status;

typedef struct {
    mg_status (*play)(mg_game *game, mg_block *block);
    /* Sets `takes` from the valuations, for the first step. */
    void (*choose)(mg_game *game);
    /* Makes the exact bits of the counters current. */
    void (*settle)(mg_game *game);
} mg_kernel;

/* NULL if this CPU lacks the instructions. */
const mg_kernel *mg_find_kernel(const char *name, int64_t words);

/* Values are [pair][64 x words]. Pair (a, b), a < b, has the index b(b-1)/2 + a. */
void mg_write_counters(mg_game *game, const int64_t *values);
void mg_read_counter(const mg_game *game, int64_t pair, int64_t *values);

static inline int64_t mg_pairs(int64_t strategies) { return strategies * (strategies - 1) / 2; }
static inline int64_t mg_live_words(const mg_game *game) { return (game->agents + 63) / 64; }

static inline uint64_t *mg_counter(const mg_game *game, int64_t pair)
{
    return game->counters + pair * MG_COUNTER_PLANES * game->words;
}

#endif
