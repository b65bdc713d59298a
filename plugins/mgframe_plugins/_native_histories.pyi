from mgframe import Random

class Shifting:
    def __init__(self, histories: int, rng: Random, real: float, fake: float) -> None: ...

class Redrawn:
    def __init__(
        self, histories: int, rng: Random, real: float, fake: float, history: int
    ) -> None: ...

class Counting:
    def __init__(self, histories: int, rng: Random) -> None: ...
