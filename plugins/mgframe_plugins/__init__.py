"""mgframe's built-in plugins. They use the public API alone, as anyone's would."""

import mgframe
from mgframe_plugins import histories, noises, payoffs, tables
from mgframe_plugins.observables import agents, bids, responses
from mgframe_plugins.observables import histories as frequencies
from mgframe_plugins.theory import closures


@mgframe.hookimpl
def mgframe_components() -> list[type[mgframe.Component]]:
    return [
        histories.TrueHistory,
        histories.ConsistentFake,
        histories.InconsistentFake,
        noises.NoNoise,
        noises.Additive,
        noises.Multiplicative,
        payoffs.Linear,
        payoffs.Sign,
        tables.Binary,
        tables.Gaussian,
        tables.MixedMemory,
        agents.PersistentCorrelation,
        agents.FrozenFraction,
        bids.Volatility,
        bids.Predictability,
        frequencies.SecondMoment,
        frequencies.ThirdMoment,
        frequencies.Density,
        frequencies.Recurrence,
        bids.Gain,
        bids.BidSeries,
        responses.AgentResponse,
        responses.MarketResponse,
        closures.AllOrders,
        closures.SecondOrder,
        closures.FirstOrder,
    ]
