import mgframe


class Deaf(mgframe.Population):
    ignores = ("history",)

    def act(self, history, bids):
        bids[:] = self.rng.choice([-1.0, 1.0], len(bids))


@mgframe.hookimpl
def mgframe_components():
    return [Deaf]
