"""The built-in observables."""

from mgframe_plugins.observables import (
    accounts,
    agents,
    bids,
    distributions,
    histories,
    responses,
    returns,
    state,
)

COMPONENTS = [
    agents.PersistentCorrelation,
    agents.FrozenFraction,
    bids.Volatility,
    bids.Predictability,
    histories.SecondMoment,
    histories.ThirdMoment,
    histories.Density,
    histories.Recurrence,
    histories.TripleRecurrence,
    accounts.Gain,
    bids.BidSeries,
    responses.AgentResponse,
    responses.MarketResponse,
    agents.Activity,
    returns.BidMoments,
    returns.Autocorrelation,
    distributions.BidDistribution,
    distributions.ChoiceDistribution,
    bids.Price,
    bids.SignPredictability,
    state.State,
    accounts.EachAgent,
    accounts.Attendance,
]
