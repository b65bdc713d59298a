"""A game's theory, and its curve of sigma2 against α, from the theory and from short runs."""

import math
import time
from contextlib import suppress
from functools import partial

import numpy as np

from mgframe._base.errors import InputError, NotCovered, PluginError
from mgframe._base.options import RULE_NAMES
from mgframe._live.background import Background
from mgframe._live.settings import require_watchable
from mgframe._measure.lengths import usual_burn_in
from mgframe._model.game import Game, Model
from mgframe._simulation.heartbeat import beat
from mgframe._simulation.simulation import Simulation
from mgframe._theory.predict import predict

LOWEST_ALPHA, HIGHEST_ALPHA = 0.01, 20.0
_THEORY_POINTS = 32
#: In units of α_c.
_AROUND_THE_CUSP = (0.9, 0.97, 0.999, 1.01)
_SAMPLES = 4
#: The processor time after which no more runs are made for one curve.
_MOST_SECONDS = 4.0


class Comparison:
    """What the game on show is compared with. It is worked out while the game plays."""

    def __init__(self, game: Game) -> None:
        self.curve = Curve(game)
        self.predicted: float | None = None
        self.remark = ""
        self._game, self._is_predicted = game, False
        self._predicting: Background[tuple[float | None, str]] | None = None
        self._filling: Background[None] | None = None

    def change_to(self, game: Game) -> None:
        if game == self._game:
            return
        self._game, self._is_predicted, self.predicted, self.remark = game, False, None, ""
        if self._predicting is not None:
            self._predicting.cancel()
        if not self.curve.serves(game):
            self.cancel()
            self.curve, self._filling = Curve(game), None

    def work(self) -> None:
        """First the game's own theory, and then the curve."""
        if self._predicting is not None and self._predicting.done:
            finished, self._predicting = self._predicting, None
            if not finished.cancelled:
                self.predicted, self.remark = finished.answer or (None, finished.error)
                self._is_predicted = True
        if not self._is_predicted and self._predicting is None:
            self._predicting = Background(partial(theory_of, self._game))
        elif self._is_predicted and self._filling is None:
            self._filling = Background(self.curve.fill)

    def cancel(self) -> None:
        for work in (self._predicting, self._filling):
            if work is not None:
                work.cancel()


def theory_of(game: Game) -> tuple[float | None, str]:
    """The predicted sigma2, and what to say about it."""
    try:
        prediction = predict(game)
    except (NotCovered, PluginError, InputError) as reason:
        return None, f"No theory: {reason}."
    sigma2 = prediction.get("sigma2")
    remarks = [f"{text[:1].upper()}{text[1:]}." for text in prediction.warnings]
    if sigma2 is None or not math.isfinite(sigma2):
        return None, " ".join(remarks) or "The theory does not predict σ²/N for this game."
    return sigma2, " ".join(remarks)


class Curve:
    """It fills on another thread, and the page draws what there is so far."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._rules = {name: getattr(game, name) for name in RULE_NAMES}
        self.alpha_c: float | None = None
        #: Pairs of α and sigma2.
        self.predicted: list[tuple[float, float]] = []
        self.measured: list[tuple[float, float]] = []

    def serves(self, game: Game) -> bool:
        """Whether this game differs from its own in p at most."""
        same_rules = all(getattr(game, name) == rule for name, rule in self._rules.items())
        return same_rules and game.agents == self._game.agents

    def fill(self) -> None:
        self._predict()
        deadline = time.thread_time() + _MOST_SECONDS
        agents = self._game.agents
        first = max(1, math.ceil(math.log2(LOWEST_ALPHA * agents)))
        with suppress(TimeoutError):
            for memory in range(first, int(math.log2(HIGHEST_ALPHA * agents)) + 1):
                # These rules may not allow this M.
                with suppress(InputError, PluginError):
                    game = require_watchable(Game(agents=agents, memory=memory, **self._rules))
                    samples = [_measure(game, sample, deadline) for sample in range(_SAMPLES)]
                    self.measured.append((game.alpha, float(np.mean(samples))))

    def _predict(self) -> None:
        self.alpha_c = self._predicted(HIGHEST_ALPHA, "alpha_c")
        alphas = np.geomspace(LOWEST_ALPHA, HIGHEST_ALPHA, _THEORY_POINTS).tolist()
        if self.alpha_c and self.alpha_c > LOWEST_ALPHA:
            alphas += [share * self.alpha_c for share in _AROUND_THE_CUSP]
        points = [(alpha, self._predicted(alpha, "sigma2")) for alpha in sorted(alphas)]
        if any(sigma2 for _, sigma2 in points):
            self.predicted = [(alpha, sigma2 or math.nan) for alpha, sigma2 in points]

    def _predicted(self, alpha: float, name: str) -> float | None:
        beat()
        try:
            model = Model(alpha=alpha, agents=self._game.agents, **self._rules)
            return predict(model).get(name)
        except (NotCovered, PluginError, InputError):
            return None


def _measure(game: Game, sample: int, deadline: float) -> float:
    """sigma2 of one sample, after the usual burn-in and over as many steps again."""
    simulation, burn_in = Simulation(game, seed=0, sample=sample), usual_burn_in(game)
    for end in (burn_in, 2 * burn_in):
        total = squares = 0.0
        while simulation.steps < end:
            if time.thread_time() > deadline:
                raise TimeoutError
            # The blocks begin short, since a plugin in Python may be very slow.
            steps = min(end - simulation.steps, 100 + simulation.steps, 50_000)
            bids = simulation.advance(steps).bids - game.total_external_bid
            total, squares = total + bids.sum(), squares + np.square(bids).sum()
    return squares / burn_in - (total / burn_in) ** 2
