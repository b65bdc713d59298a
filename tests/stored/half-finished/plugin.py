import helper
from mgframe_plugins.noises import Additive

import mgframe


class Loudest(mgframe.Observable):
    def result(self):
        return helper.FACTOR * self.window.visits.max()


class Softer(Additive):
    def mean_choice(self, q):
        return super().mean_choice(q / 2)


@mgframe.hookimpl
def mgframe_components():
    return [Loudest, Softer]
