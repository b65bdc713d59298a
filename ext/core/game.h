/* A group of agents with tables, as the C code sees it. Python owns every array.
 *
 * Only differences of valuations matter, so the engine keeps leads: half of strategy 0's valuation
 * less strategy a's, in units in which the moves are whole numbers if they can be. An agent plays
 * the strategy with the least lead, and the first of them in a tie.
 *
 * A plane holds one bit an agent, in `words` 64-bit words. A row is one plane for each strategy.
 * The padding bits of tables and masks are 0.
 */
#ifndef MG_GAME_H
#define MG_GAME_H

#include <stddef.h>
#include <stdint.h>

#include "core/choice/types.h"
#include "core/market.h"
#include "core/rows/types.h"
#include "core/valuations/types.h"

enum {
    MG_MOST_STRATEGIES = 16,
    /* Planes this short take half a vector or less on x86, and have a kernel of their own. */
    MG_NARROW_WORDS = 2,
};

/* A linear learning rule, in the units of the leads. */
typedef struct {
    double scale;    /* units for each unit of the payoff's move */
    double keep;     /* what forgetting leaves of a lead in one step */
    double reward;   /* half the played strategy's gain */
    double interest; /* half the last strategy's gain, in 1/denominator of a unit */
    double denominator;
    int64_t lag, every, horizon, renewal;
} mg_terms;

/* The terms, and the arrays that some of them need. The others are NULL. */
typedef struct {
    mg_terms terms;
    const uint64_t *majority;     /* a plane of the agents who score the other way */
    const uint64_t *all_but_last; /* a row in which only the last strategy's plane is 0 */
    uint64_t *turned, *played;    /* room for the layers of a history, and for one row */
    /* A batch's moves, summed by history, and a list of the histories that have any. */
    double *batch_moves;
    uint8_t *batch_listed;
    int64_t *batch_list;
    /* The steps within the horizon, as a ring. */
    int64_t *past_histories;
    double *past_moves;
    /* What each agent has gained since the last renewal: see gains.h. */
    double *gains;
    int16_t *recent_gains; /* all 0 between blocks */
    double gain_travel;
} mg_learning;

typedef struct {
    int64_t steps, previous_history; /* the latter is -1 before the first step */
    int64_t batch_histories;
    /* The part of a unit, times the denominator, that the last lead of every agent is owed. */
    double remainder;
} mg_learning_state;

/* The numbers that change as a game is played. With the arrays, they are all that a copy needs. */
typedef struct {
    int64_t history;
    mg_learning_state learning;
    mg_valuations_state valuations;
    mg_choice_state choice;
} mg_state;

/* The groups that the tables themselves declare, such as producers and speculators. */
typedef struct {
    int64_t count;
    const uint64_t *members; /* [subgroup][words] */
    const int64_t *sizes;
    const int64_t *spans; /* [subgroup][2]: the words around its members; 8 divides the first */
} mg_subgroups;

/* Calls into Python. The rule and the renewal may be NULL. -1 reports a failure. */
typedef struct {
    /* A rule that is not given by terms. It returns 1 to hold the noise, and else 0. */
    int (*rule)(void *owner, int64_t history, double bid);
    /* Replaces some agents, with mg_renew_agent. */
    int (*renew)(void *owner);
    /* Hands the valuations over to doubles. */
    int (*leave_whole_leads)(void *owner);
    void *owner;
} mg_calls;

/* What acts on the agents from outside during some steps. All zero is nothing. */
typedef struct {
    /* A strategy that bid +1 loses this many units, by the market's sum of bids + N. It holds for
     * `external_bid`. Without it the payoff is asked, or the move is A sqrt(N). */
    const double *moves;
    double external_bid;
    double field;         /* theta for all agents, in units */
    const double *fields; /* [padded agents], in place of that, or NULL */
} mg_forcing;

/* Room for accounts.h. It is NULL unless accounts are kept, and all 0 between blocks. */
typedef struct {
    int16_t *recent_gains, *recent_wins;
    int64_t travel;
    uint64_t *erred; /* a plane, for mistakes.h */
} mg_accounting;

typedef struct {
    int64_t agents, strategies, histories, words;
    double root_agents;        /* of the whole market */
    double move_of_payoff;     /* the move for g(A) = 1 */
    double largest_whole_move; /* that whole leads can take */
    const double *bids_by_ups; /* A by the agents who bid +1: a load is quicker than a division */
    mg_rows rows;
    mg_subgroups subgroups;
    mg_valuations valuations;
    mg_choice choice;
    mg_learning learning;
    mg_accounting accounting;
    mg_forcing forcing;
    mg_calls calls;
    mg_state now;
} mg_game;

typedef struct {
    /* The functions of an mg_group whose state is an mg_game: for any rules, and quicker ones for
     * the standard rules. */
    double (*bid)(mg_group *group, int64_t history, double *shares);
    int (*learn)(mg_group *group, mg_market *market);
    double (*standard_bid)(mg_group *group, int64_t history, double *shares);
    int (*standard_learn)(mg_group *group, mg_market *market);
    /* mg_play for a game of one group with linear terms, a constant external bid and no accounts.
     */
    mg_status (*play_alone)(mg_market *market, mg_block *block);
    /* Likewise for the standard rules, with no external bid. */
    mg_status (*play_standard_game)(mg_market *market, mg_block *block);
    /* Brings the sums of gains up to date, at the end of a block. */
    void (*settle)(mg_group *group);
    /* Makes the agents choose, after their valuations have been set from outside. */
    void (*choose)(mg_game *game);
    /* The entries on a history: see rows/rows.h. */
    const void *(*row)(mg_game *game, int64_t history);
    int64_t vector_words;
} mg_kernel;

/* NULL if this CPU lacks the instructions. */
const mg_kernel *mg_find_kernel(const char *name, int64_t words);

/* Whole leads are [strategy][64 x words] for writing, and one strategy's [64 x words] for reading.
 * They go to the counters or the lanes, whichever the game has. */
void mg_write_whole_leads(mg_game *game, const int64_t *values);
void mg_read_whole_leads(const mg_game *game, int64_t strategy, int64_t *values);
void mg_clear_whole_leads(mg_game *game, int64_t agent);

/* For plugins, whose arrays are [agent][strategy] or [strategy][history]. See plain.c. */
void mg_read_step(const mg_game *game, const void *row, double *entries, int64_t *played);
int mg_take_valuations(mg_game *game, const double *valuations, double unit);
void mg_renew_agent(mg_game *game, int64_t agent, const int8_t *entries);

static inline int64_t mg_plane_words(int64_t agents)
{
    return agents <= 64 * MG_NARROW_WORDS ? MG_NARROW_WORDS : (agents + 511) / 512 * 8;
}

static inline int64_t mg_live_words(const mg_game *game) { return (game->agents + 63) / 64; }

#endif
