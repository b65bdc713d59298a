"""Susceptibilities, from twin runs that are pushed in opposite directions."""

from mgframe import Game, InputError, Observable, parameter


class AgentResponse(Observable):
    """χ, the response of the agents' mean choice to a constant field."""

    name = "chi"
    revision = 1
    replays = 2
    field: float = parameter(0.1, "the field θ̃ = θ·2p/η", minimum=1e-6)

    def check(self, game: Game) -> None:
        if game.strategies != 2:
            raise InputError(f"the observable chi needs 2 strategies, not {game.strategies}")

    def _mean_choice(self, field: float) -> float:
        game = self.window.game
        total, count = 0.0, 0
        for block in self.window.replay(field=field * game.learning_rate / (2 * game.histories)):
            total += block.mean_choices.sum()
            count += block.mean_choices.size
        return total / count

    def result(self) -> float:
        return (self._mean_choice(self.field) - self._mean_choice(-self.field)) / (2 * self.field)

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories


class MarketResponse(Observable):
    """χ_R, the response of the mean bid to a constant external bid."""

    name = "chi_R"
    revision = 1
    replays = 2
    bid: float = parameter(0.05, "the external bid A_e", minimum=1e-6)

    def _mean_bid(self, external_bid: float) -> float:
        blocks = self.window.replay(external_bid=external_bid)
        return sum(float(block.bids.sum()) for block in blocks) / self.window.steps

    def result(self) -> float:
        return (self._mean_bid(self.bid) - self._mean_bid(-self.bid)) / (2 * self.bid)

    def least_steps(self, game: Game) -> int:
        return 50 * game.histories
