"""Susceptibilities, from twin runs that are perturbed in opposite directions.

A perturbation must be small for the response to be linear, and the linear range narrows toward the
transition. It must also be large enough for the response to rise above the runs' own noise.
"""

import math
from typing import ClassVar

from mgframe import Block, Drawing, Game, InputError, Message, Observable, Result, parameter
from mgframe_plugins.observables.bids import predictability
from mgframe_plugins.observables.needs import require_two_strategies


class AgentResponse(Observable):
    """χ, the response of the agents' mean choice to a constant field, which `chi_field` reports.

    Estimator: chi is the central difference of the agents' mean choice between two twin runs with
    opposite fields, which share the sample's tables, start and random numbers.
    """

    name = "chi"
    drawings: ClassVar = {
        "chi": Drawing(meaning="response of the agents"),
        "chi_field": Drawing(meaning="the field applied"),
    }
    revision = 2
    replays = 2
    needs_memory = False
    field: float = parameter(0.0, "the field θ̃ = θ·2p/η, or 0 for a suitable one", minimum=0)

    def check(self, game: Game) -> None:
        for own in game.by_group().values():
            if own.population is not None:
                raise InputError(
                    "the observable chi needs a field on the valuations of tables, and the "
                    f"population '{own.population.name}' has none: leave chi out"
                )
            if (own.learning_rate, own.histories) != (game.learning_rate, game.histories):
                raise InputError(
                    "the field of the observable chi is in units of η/2p, so all groups need the "
                    "game's learning rate and memory: leave chi out"
                )
        require_two_strategies(self, game)
        _require_not_tiny(self.field, "field of the observable chi")

    def _mean_choice(self, field: float) -> float:
        game = self.window.game
        # A hair away from a round number, θ decides no tie by rounding, and the engine is fast.
        theta = field * (1 + 1e-7) * game.learning_rate / (2 * game.histories)
        total, count = 0.0, 0
        for block_total, block_count in self.window.replay_map(_sum_of_choices, field=theta):
            total += block_total
            count += block_count
        return total / count

    def result(self) -> dict[str, float]:
        field = self.field or _suitable_field(self.window.game.alpha, predictability(self.window))
        chi = (self._mean_choice(field) - self._mean_choice(-field)) / (2 * field)
        return {"chi": chi, "chi_field": field}

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories

    def reason_for_doubt(self, result: Result) -> str | None:
        theory = result.theory or {}
        if theory and not theory["ergodic"] and theory.get("chi") in (None, math.inf):
            text = "chi has no linear response where the game is not ergodic"
            return Message(f"{text}: it depends on the field", "not-ergodic")
        if not self.field and not _may_read_low(result, "chi"):
            return None
        chi, field = abs(result["chi"].mean), self.field or result["chi_field"].mean
        suitable = _suitable_field(result.parameters["alpha"], result["H"].mean)
        # At either limit chi reads about a tenth too low.
        if not (chi * field * math.sqrt(1 + chi) > 0.25 or field > 4 * suitable):
            return None
        cure = "leave the field out, and chi chooses one" if self.field else "give a smaller one"
        text = f"the field {field:.2g} of chi is too large for a linear response"
        return Message(f"{text}, so chi is underestimated: {cure}", "large-field")


def _may_read_low(result: Result, name: str) -> bool:
    """Whether it lies clearly below the theory, or there is no theory to tell."""
    predicted = (result.theory or {}).get(name)
    return predicted is None or result[name].mean + 2 * (result[name].error or 0) < predicted


def _sum_of_choices(block: Block) -> tuple[float, int]:
    return float(block.mean_choices.sum()), block.mean_choices.size


def _suitable_field(alpha: float, h: float) -> float:
    """The market pulls at an agent with a force of about √(αH). The field is a small part of that,
    and a smaller part where H is small, near the transition. It makes chi some 2% too low.
    """
    return float(0.3 * math.sqrt(alpha) * (0.001 + (0 if math.isnan(h) else abs(h))) ** 0.75)


class MarketResponse(Observable):
    """χ_R, the response of the mean bid to a constant external bid, which `chi_R_bid` reports.

    Estimator: chi_R is the central difference of the mean bid between two twin runs with opposite
    extra external bids, which share the sample's tables, start and random numbers.
    """

    name = "chi_R"
    drawings: ClassVar = {
        "chi_R": Drawing(meaning="response of the total bid"),
        "chi_R_bid": Drawing(meaning="the bid applied"),
    }
    revision = 2
    replays = 2
    needs_memory = False
    bid: float = parameter(0.0, "the external bid A_e, or 0 for a suitable one", minimum=0)

    def check(self, game: Game) -> None:
        first, *others = (own.population for own in game.by_group().values())
        if first is not None and not others and "external_bid" in first.ignores:
            raise InputError(
                "the observable chi_R needs an external bid, and the population "
                f"'{first.name}' takes none: leave chi_R out"
            )
        _require_not_tiny(self.bid, "bid of the observable chi_R")

    def _mean_bid(self, external_bid: float) -> float:
        sums = self.window.replay_map(lambda b: float(b.bids.sum()), external_bid=external_bid)
        return sum(sums) / self.window.steps

    def result(self) -> dict[str, float]:
        bid = self.bid or _suitable_bid(self.window.game)
        return {"chi_R": (self._mean_bid(bid) - self._mean_bid(-bid)) / (2 * bid), "chi_R_bid": bid}

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories

    def reason_for_doubt(self, result: Result) -> str | None:
        bid = self.bid or result["chi_R_bid"].mean
        # At this limit chi_R is off by up to a tenth.
        if not bid > 0.4 * math.sqrt(min(1, max(0.04, result["chi_R"].mean))):
            return None
        cure = "leave the bid out, and chi_R chooses one" if self.bid else "give a smaller one"
        text = f"the bid {bid:.2g} of chi_R is too large for a linear response: {cure}"
        return Message(text, "large-bid")


def _suitable_bid(game: Game) -> float:
    """The bid of a whole number of agents keeps the engine in integers, unless one is too many."""
    wanted, root = min(0.1, 0.03 + 0.04 * game.alpha), math.sqrt(game.agents)
    most = math.floor(wanted * root + 0.25)
    exact = (count for count in range(most, most // 2, -1) if count / root * root == count)
    return next(exact, most) / root or wanted


def _require_not_tiny(size: float, what: str) -> None:
    if 0 < size < 1e-6:
        raise InputError(f"the {what} must be at least 1e-06, or 0 for a suitable one, not {size}")
