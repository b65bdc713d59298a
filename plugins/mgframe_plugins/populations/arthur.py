"""El Farol's bar as Arthur (1994) posed it, with linear predictors of the attendance."""

import numpy as np

from mgframe import Array, Game, Population, PopulationStep, compiled, parameter


@compiled
class Arthur(Population):
    """Each agent goes to the bar unless its best predictor says that it will be too full.

    A predictor forecasts N w_0 + Σ w_k n(t − k) from the latest attendances n, with weights drawn
    evenly from −1 to 1. An agent has S of them, and trusts the one whose absolute errors over those
    same weeks have the smallest sum. It goes, which is the bid +1, if the forecast is at most the
    game's comfort level times N. The record begins with random attendances.
    """

    revision = 1
    gives_way = True
    needs_memory = False
    uses = ("comfort",)
    ignores = ("history",)
    weeks: int = parameter(10, "the weeks that agents remember", minimum=1, maximum=1000)

    def start(self) -> None:
        heads, weeks = self.game.market_agents, self.weeks
        #: [k][predictor]. Agent i has the predictors from i S to (i + 1) S − 1.
        self.weights = self.rng.uniform(-1, 1, (weeks + 1, self.game.agents * self.game.strategies))
        past = self.rng.integers(0, heads, 2 * weeks).astype(float)
        forecasts = np.zeros_like(self.weights) + heads * self.weights[0]
        for k in range(weeks):
            forecasts += past[k : k + weeks + 1, None] * self.weights[k + 1]
        #: The attendances, the latest first, and each predictor's forecast of the next one.
        self.record, self.forecast = past, forecasts[0].copy()
        #: The errors of the latest weeks. Each new one takes the place of the oldest.
        self.errors, self.oldest = np.abs(forecasts[1:] - past[:weeks, None]), weeks - 1
        self.error_sum = self.errors.sum(axis=0)

    def act(self, history: int, bids: Array) -> None:
        strategies, limit = self.game.strategies, self.game.comfort * self.game.market_agents
        for i in range(len(bids)):
            best = i * strategies
            least = self.error_sum[best]
            for other in range(best + 1, best + strategies):
                if self.error_sum[other] < least:
                    best, least = other, self.error_sum[other]
            bids[i] = 1 if self.forecast[best] <= limit else -1

    def learn(self, step: PopulationStep) -> None:
        attendance, forecast, error_sum = step.attendance, self.forecast, self.error_sum
        for k in range(len(self.record) - 1, 0, -1):
            self.record[k] = self.record[k - 1]
        self.record[0] = attendance
        newest = self.errors[self.oldest]
        self.oldest = (self.oldest + self.weeks - 1) % self.weeks
        for j in range(len(forecast)):
            newest[j] = abs(forecast[j] - attendance)
            forecast[j], error_sum[j] = self.game.market_agents * self.weights[0, j], 0.0
        # With the predictors in the inner loop, the compiler does several at once.
        for k in range(self.weeks):
            heads, weights, errors = self.record[k], self.weights[k + 1], self.errors[k]
            for j in range(len(forecast)):
                forecast[j] += heads * weights[j]
                error_sum[j] += errors[j]

    def usual_burn_in(self, game: Game) -> int:
        return max(1000, 100 * self.weeks)

    def bytes_needed(self, game: Game) -> int:
        return 40 * (self.weeks + 1) * game.agents * game.strategies
