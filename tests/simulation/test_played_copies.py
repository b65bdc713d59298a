"""An observable sees the copies of the plugins that its sample plays."""

import mgframe


class Counting(mgframe.Learning):
    count = 0

    def update(self, valuations, step):
        self.count += 1
        return valuations - step.entries * step.payoff


class Counts(mgframe.Observable):
    def start(self):
        self.kept = self.window.game.learning

    def result(self):
        window = self.window
        return {
            "direct": window.learning.count,
            "through_game": window.game.learning.count,
            "kept": self.kept.count,
        }


def test_an_observable_reads_the_learning_rule_that_is_played():
    game = mgframe.Game(agents=9, memory=2, learning=Counting())
    result = mgframe.run(game, burn_in=30, steps=70, observe=Counts, samples=2, jobs=1)
    assert [result[name].mean for name in ("direct", "through_game", "kept")] == [100] * 3
    assert game.learning.count == 0
