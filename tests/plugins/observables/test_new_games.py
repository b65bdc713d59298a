"""The observables with any P, an external bid, logit choice and populations."""

import numpy as np
import pytest

import mgframe

SHORT = {"burn_in": 0, "steps": 2000, "samples": 2, "seed": 1, "jobs": 1}


def played(game, steps, **how):
    """A run of one sample, and the same steps from a plain simulation."""
    result = mgframe.run(game, burn_in=0, steps=steps, samples=1, seed=2, jobs=1, **how)
    return result, mgframe.Simulation(game, seed=2).advance(steps)


@pytest.mark.parametrize("size", [{"P": 10}, {"P": 250}, {"M": 4, "external_bid": 0.7}], ids=str)
def test_estimators_against_plain_formulae_at_any_p(size):
    game, steps = mgframe.Game(N=33, history="inconsistent-fake", **size), 70_000
    observe = ["price", "predictability", "bid-moments", "bid-distribution", "delta2:lags=2"]
    result, block = played(game, steps, observe=observe)
    bids, seen, p = block.bids, block.histories, game.histories

    def two_halves(values):
        halves = slice(0, steps // 2), slice(steps // 2, steps)
        return np.prod([np.bincount(seen[h], values[h]) / np.bincount(seen[h]) for h in halves], 0)

    visits = np.bincount(seen)
    np.testing.assert_allclose(result["price"].samples[0], np.cumsum(bids))
    assert result["predictability"].mean == pytest.approx(two_halves(np.sign(bids)).mean())
    assert result["H"].mean == pytest.approx(two_halves(bids) @ visits / steps)
    assert result["sigma2"].mean == pytest.approx(bids.var())
    assert result["mean_bid"].mean == pytest.approx(bids.mean())
    assert result["mu2"].mean == pytest.approx(p * visits @ (visits - 1) / steps / (steps - 1))
    assert result["delta2"].mean[0] == pytest.approx(p * np.mean(seen[1:] == seen[:-1]))
    # With so few agents each narrow bin holds one possible bid, and is 2/√N wide.
    density = result["bid-distribution"]
    for centre, height in zip(density.x, density.mean, strict=True):
        assert height * 2 / np.sqrt(33) == pytest.approx(np.mean(abs(bids - centre) < 1e-9))


def test_the_mean_bid_is_shown_unasked_only_where_there_is_one():
    def measured(**game):
        return mgframe.run(mgframe.Game(N=100, M=2, **game), **SHORT | {"burn_in": 2000})

    assert "mean_bid" not in measured().observables
    assert "mean_bid" in measured(tables="biased:a=0.6").observables
    # Below α_c the attendance meets the comfort level, although the tables aim at another.
    assert abs(measured(tables="biased:a=0.62", comfort=0.6)["mean_bid"].mean) < 0.02


def test_a_huge_external_bid_does_not_swamp_the_variance():
    game = mgframe.Game(N=33, M=3, external_bid=1e6, history="inconsistent-fake")
    result, block = played(game, 5000)
    assert result["sigma2"].mean == pytest.approx(block.bids.var(), rel=1e-5)


def test_c_and_phi_under_logit_choice_with_three_strategies():
    game = mgframe.Game(N=64, M=7, S=3, noise="logit:T=1", history="inconsistent-fake")
    result = mgframe.run(game, burn_in=40_000, steps=40_000, samples=1, seed=1)
    sim = mgframe.Simulation(game, seed=1)
    sim.advance(40_000)
    valuations = sim.advance(40_000, snapshots=range(0, 40_000, 20)).valuations
    weights = np.exp(valuations - valuations.max(axis=2, keepdims=True))
    shares = (weights / weights.sum(axis=2, keepdims=True)).mean(axis=0)
    assert result["c"].mean == pytest.approx((3 * (shares**2).sum(1).mean() - 1) / 2, abs=0.01)
    assert result["phi"].mean == pytest.approx(np.mean(shares.max(axis=1) > 0.995), abs=2 / 64)


class Tossers(mgframe.Population):
    def start(self):
        self.wealth = self.rng.normal(100, 5, self.game.agents)
        self.rank = np.arange(self.game.agents) % 3
        self.table = self.rng.random((self.game.agents, 100))

    def act(self, history, bids):
        bids[:] = self.rng.integers(2, size=len(bids)) * 2 - 1

    def result(self):
        return {"richest": self.wealth.max()}


class Deaf(Tossers):
    ignores = ("history",)


class Stubborn(Tossers):
    """A quarter always play the first strategy, and the others mix."""

    def played_strategies(self):
        chances = np.full((self.game.agents, self.game.strategies), 1 / self.game.strategies)
        chances[::4] = np.eye(self.game.strategies)[0]
        return chances


def crowd(population, **more):
    return mgframe.Game(N=200, M=2, population=population(), **more)


def test_what_means_nothing_for_a_population_is_left_out_or_refused():
    class NoH(Tossers):
        leaves_out = ("H",)

    kept = {"sigma2", "H", "mu2", "mu3", "rho", "richest"}
    assert set(mgframe.run(crowd(Tossers), **SHORT)) == kept
    deaf = mgframe.run(crowd(Deaf), **SHORT)
    assert set(deaf) == {"sigma2", "richest"} and not deaf.warnings
    assert "H" not in mgframe.run(crowd(NoH), **SHORT).observables
    for population, names in (
        (Tossers, ["c", "phi", "choice-distribution", "active", "chi"]),
        (Deaf, ["H", "mu2", "rho", "delta2", "predictability"]),
        (NoH, ["H"]),
    ):
        for name in names:
            with pytest.raises(mgframe.InputError, match="population"):
                mgframe.run(crowd(population), observe=name, **SHORT)
    with pytest.raises(mgframe.InputError, match="'two-assets' takes none: leave chi_R out"):
        mgframe.run(mgframe.Game(N=9, M=2, population="two-assets"), observe="chi_R", **SHORT)


@pytest.mark.parametrize("strategies", [2, 3])
def test_c_and_phi_of_a_population_that_says_what_it_plays(strategies):
    result = mgframe.run(crowd(Stubborn, S=strategies), **SHORT)
    assert (result["c"].mean, result["phi"].mean) == pytest.approx((0.25, 0.25))


def test_state_bins_all_samples_alike_and_survives_a_folder(tmp_path):
    game, how = crowd(Tossers), SHORT | {"samples": 5, "observe": "state:name=wealth"}
    result = mgframe.run(game, out=tmp_path, **how)
    wealth = np.array(
        [mgframe.Simulation(game, seed=1, sample=i).population.wealth for i in range(5)]
    )
    state = result["state"]
    width = state.x[1] - state.x[0]
    edges = np.append(state.x - width / 2, state.x[-1] + width / 2)
    each = [np.histogram(row, edges, density=True)[0] for row in wealth]
    np.testing.assert_allclose(state.mean, np.mean(each, axis=0))
    np.testing.assert_allclose(state.error, np.std(each, axis=0, ddof=1) / np.sqrt(5))
    assert result["state_mean"].mean == pytest.approx(wealth.mean()) and state.x_label == "wealth"
    np.testing.assert_array_equal(mgframe.load(tmp_path)[0]["state"].mean, state.mean)


def test_state_of_whole_numbers_of_a_large_array_and_of_nothing():
    def state(name, game=None):
        return mgframe.run(game or crowd(Tossers), observe=f"state{name}", **SHORT)["state"]

    ranks = state(":name=rank")
    assert ranks.x.tolist() == [0, 1, 2] and ranks.mean == pytest.approx([0.335, 0.335, 0.33])
    assert state(":name=table").mean == pytest.approx(1, abs=0.2)
    for name, game, words in (
        (":name=welth", None, "It has wealth, rank, table"),
        ("", None, "state:name="),
        (":name=q", mgframe.Game(N=9, M=2), "nothing to read"),
    ):
        with pytest.raises(mgframe.InputError, match=words):
            state(name, game)
