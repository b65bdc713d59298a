/* The step of market.h. It knows a group only by its two functions. */
#include <stddef.h>

#include "core/market.h"

double mg_payoff_of(mg_market *market, double bid)
{
    mg_payoff *payoff = &market->payoff;
    if (payoff->linear)
        return bid;
    int64_t row = (bid > 0) + (bid >= 0);
    if (payoff->by_sign)
        bid = (double)(row - 1);
    else if (fabs(bid) * market->root_agents < 1e9)
        row = (int64_t)(bid * market->root_agents + 1e9 + 0.25) % payoff->rows;
    double *known = payoff->known + 2 * row;
    if (known[0] != bid) {
        known[1] = payoff->ask(payoff->owner, bid);
        known[0] = bid;
    }
    return known[1];
}

void mg_account_for(mg_accounts *accounts, const mg_outcome *now, const double *bids,
                    int64_t agents)
{
    const double stake = now->stake, side = (now->bid > 0) - (now->bid < 0);
    double *restrict gains = accounts->other_gains, *restrict wins = accounts->wins;
    for (int64_t i = 0; i < agents; i++) {
        gains[i] -= bids[i] * stake;
        wins[i] += bids[i] * side < 0 ? 1.0 : 0.0;
    }
}

static int sum_bids(mg_market *market, const mg_block *block, int64_t step)
{
    double *shares = block->group_bids ? block->group_bids + step * block->columns : NULL;
    double sum = 0;
    for (int64_t k = 0; k < market->group_count; k++) {
        mg_group *group = market->groups[k];
        const double part = group->bid(group, market->history & group->history_mask,
                                       block->by_subgroup ? shares : NULL);
        sum += part;
        if (!isfinite(sum)) {
            market->failed = k;
            return 0;
        }
        if (shares && !block->by_subgroup)
            shares[group->column] = part / market->root_agents;
    }
    market->now.sum = sum;
    return 1;
}

static int tell_news(mg_market *market, const mg_external *external)
{
    mg_outcome *now = &market->now;
    const double payoff = market->news[MG_PAYOFF] = mg_payoff_of(market, now->bid);
    const double sum = external->recorded ? now->scaled_bid - external->usual : now->sum;
    market->news[MG_ATTENDANCE] = ((double)market->agents + sum) / 2;
    now->stake = market->payoff.linear ? now->scaled_bid : payoff;
    return !isnan(payoff);
}

mg_status mg_play(mg_market *market, mg_block *block)
{
    market->failed = -1;
    for (int64_t step = 0; step < block->steps; step++) {
        if (!sum_bids(market, block, step))
            return MG_BAD_BID;
        if (!mg_clear_market(market, block, &block->external, step, &market->now))
            return MG_BAD_HISTORY;
        if ((market->listens || market->keeps_accounts) && !tell_news(market, &block->external))
            return MG_BAD_MOVE;
        for (int64_t k = 0; k < market->group_count; k++)
            if (!market->groups[k]->learn(market->groups[k], market)) {
                market->failed = k;
                return MG_BAD_MOVE;
            }
    }
    return MG_DONE;
}
