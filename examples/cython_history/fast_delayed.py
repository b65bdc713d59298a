"""delayed_history.py with its loop in Cython. In this folder:

python setup.py build_ext --inplace
mgframe run --plugin fast_delayed.py --history fast-delayed:delay=3
"""

from delay_queue import Queue

import mgframe


class FastDelayed(mgframe.History):
    """The agents learn each bid some steps late."""

    delay: int = mgframe.parameter(1, "the steps that news takes", minimum=0, maximum=1000)

    def start(self, history: int) -> object:
        return Queue(self.memory, self.rng, self.delay)


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [FastDelayed]
