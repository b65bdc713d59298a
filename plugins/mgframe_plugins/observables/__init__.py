"""The built-in observables."""

from mgframe_plugins.observables import agents, bids, histories, responses

COMPONENTS = [
    agents.PersistentCorrelation,
    agents.FrozenFraction,
    bids.Volatility,
    bids.Predictability,
    histories.SecondMoment,
    histories.ThirdMoment,
    histories.Density,
    histories.Recurrence,
    bids.Gain,
    bids.BidSeries,
    responses.AgentResponse,
    responses.MarketResponse,
]
