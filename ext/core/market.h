/* The market, which owns the step. Groups of agents plug into it:
 *
 *   sum = the sum of each group's bids on the history
 *   A = (sum + the external sum) / sqrt(N), or the recorded value
 *   the history model answers with the next history
 *   each group learns
 *
 * The history comes before the learning, so that its row of the tables is on its way from memory
 * in the meantime. Python owns every array.
 */
#ifndef MG_MARKET_H
#define MG_MARKET_H

#include <math.h>
#include <stdint.h>

typedef struct mg_market mg_market;
typedef struct mg_group mg_group;

/* Sums over the steps, for each agent. A gain is -(own bid) x the step's `stake`. Whole stakes are
 * summed apart from the others, so that the order of the additions cannot change a rounding. */
typedef struct {
    double *whole_gains, *other_gains, *wins;
} mg_accounts;

struct mg_group {
    /* The sum of its bids, or NaN for a failure. Unless `shares` is NULL, a group of tables writes
     * each subgroup's share of A there. */
    double (*bid)(mg_group *group, int64_t history, double *shares);
    /* Returns 0 for a failure. */
    int (*learn)(mg_group *group, mg_market *market);
    void *state;
    /* The bits of the history that it sees, and its place in a block's `group_bids`. */
    int64_t history_mask, column;
    mg_accounts accounts;
};

/* g(A). A payoff is written in Python, so its answers are kept. */
typedef struct {
    int linear, by_sign;
    int64_t rows;
    double *known; /* [row]: A and g(A). Whole bids give A few values, and each has its own row. */
    double (*ask)(void *owner, double bid);
    void *owner;
} mg_payoff;

/* What has happened in the present step. */
typedef struct {
    int64_t history, next_history;
    double sum;             /* of the bids that count */
    double external;        /* the rest of A */
    double bid, scaled_bid; /* A, and A sqrt(N), which is exact if all bids are whole */
    double stake;           /* g(A), times sqrt(N) for the linear payoff. Only for accounts. */
} mg_outcome;

/* The places in `news`. */
enum { MG_PAYOFF, MG_ATTENDANCE, MG_NEWS };

struct mg_market {
    int64_t agents, histories, history, group_count;
    double root_agents;
    mg_group **groups;
    int64_t (*next_history)(void *state, int64_t history, double bid); /* NULL if nobody looks */
    void *history_state;
    mg_payoff payoff;
    mg_outcome now;
    /* An array that plugins read. It is filled in only if someone `listens`. */
    double *news;
    int listens, keeps_accounts;
    /* After a failure: the index of the group, or -1 for the payoff, and the history's answer. */
    int64_t failed, bad_history;
};

/* A = (sum + in_sum) / sqrt(N) + bid, and A sqrt(N) = sum + scaled. All zero is nothing. */
typedef struct {
    double in_sum, bid, scaled;
    const double *bids, *scaled_bids; /* [step], in place of those, or NULL */
    /* The agents' sum does not count. The attendance is then what A sqrt(N) has beyond `usual`. */
    int recorded;
    double usual;
} mg_external;

typedef struct {
    int64_t steps;
    mg_external external;
    double *bids;
    int64_t *histories;
    double *group_bids; /* [step][column], or NULL */
    int64_t columns;
    int by_subgroup; /* The only group fills in the columns itself. */
} mg_block;

typedef enum { MG_DONE, MG_BAD_BID, MG_BAD_HISTORY, MG_BAD_MOVE } mg_status;

mg_status mg_play(mg_market *market, mg_block *block);
/* NaN if the payoff has failed. */
double mg_payoff_of(mg_market *market, double bid);
/* Enters the present step for agents with these bids. */
void mg_account_for(mg_accounts *accounts, const mg_outcome *now, const double *bids,
                    int64_t agents);

static inline int mg_is_whole(double value, double largest)
{
    return fabs(value) <= largest && value == (double)(int64_t)value;
}

/* Returns 0 if the history model has failed. */
static inline int mg_advance_history(mg_market *market, double bid)
{
    const int64_t next = market->next_history(market->history_state, market->history, bid);
    if ((uint64_t)next >= (uint64_t)market->histories) {
        market->bad_history = next;
        return 0;
    }
    market->history = next;
    return 1;
}

/* From the sum of the bids to the rest of the outcome, but for the stake. Returns 0 if the history
 * model has failed. */
static inline int mg_clear_market(mg_market *market, mg_block *block, const mg_external *external,
                                  int64_t step, mg_outcome *now)
{
    if (external->recorded)
        now->sum = 0;
    now->external = external->bids ? external->bids[step] : external->bid;
    now->scaled_bid = now->sum + (external->bids ? external->scaled_bids[step] : external->scaled);
    now->bid = (now->sum + external->in_sum) / market->root_agents + now->external;
    block->bids[step] = now->bid;
    block->histories[step] = now->history = market->history;
    if (market->next_history && !mg_advance_history(market, now->bid))
        return 0;
    now->next_history = market->history;
    return 1;
}

#endif
