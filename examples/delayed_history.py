"""Old news.    mgframe run --plugin delayed_history.py --history delayed:delay=3"""

from collections import deque

import mgframe


class Delayed(mgframe.History):
    """The agents learn each bid some steps late."""

    needs_memory = False  # it works with any number of histories
    delay: int = mgframe.parameter(1, "the steps that news takes", minimum=0, maximum=1000)

    def start(self, history: int) -> None:
        self.queue = deque([0.0] * self.delay)

    def next(self, history: int, bid: float) -> int:
        self.queue.append(bid)
        return self.push(history, self.queue.popleft())


@mgframe.hookimpl
def mgframe_components() -> list[type]:
    return [Delayed]
