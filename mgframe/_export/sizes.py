"""Which of N, p and α an experiment varied, judged from its points alone.

This serves points that keep no record of what was asked for, such as a list of runs.
"""

from collections.abc import Iterable, Mapping

Size = tuple[int, int]  # N and p


def meant_alphas(sizes: Iterable[Size]) -> dict[Size, float]:
    """N is rounded to be odd, so one α gives another p/N at each p. The largest N is closest."""
    meant: dict[Size, float] = {}
    sizes = sorted(set(sizes), reverse=True)
    # For each p, the groups that have no point there yet. A group is known by its largest size.
    free: dict[int, set[Size]] = {histories: set() for _, histories in sizes}
    for agents, histories in sizes:
        scaled = {(n, p): n * histories / p for n, p in free[histories]}
        near = [(n, p) for (n, p), at in scaled.items() if abs(at - agents) <= 1 + at / n]
        if near:
            leader = min(near, key=lambda size: (abs(scaled[size] - agents), size))
            free[histories].remove(leader)
        else:
            leader = agents, histories
            for other, groups in free.items():
                if other != histories:
                    groups.add(leader)
        meant[agents, histories] = leader[1] / leader[0]
    return meant


def varied_sizes(alphas: Mapping[Size, float]) -> tuple[str, ...]:
    """None, one or two of "agents", "histories" and "alpha". `alphas` are those that were meant."""
    values: dict[str, set[float]] = {
        "alpha": set(alphas.values()),
        "agents": {agents for agents, _ in alphas},
        "histories": {histories for _, histories in alphas},
    }
    total, count = len(alphas), {key: len(found) for key, found in values.items()}
    if total <= 1:
        return ()
    for fixed, varied in (("agents", "histories"), ("alpha", "agents"), ("histories", "alpha")):
        if count[fixed] == 1:
            return (varied,)
    if count["agents"] == count["histories"] == total and count["alpha"] in (total, total - 1):
        # Given N and α, M is rounded, and that moves α by up to a factor of √2 either way.
        alpha, agents = (max(values[key]) / min(values[key]) for key in ("alpha", "agents"))
        return ("agents",) if alpha < 2 < agents / alpha else ("alpha",)
    # The two that were crossed make the fullest grid.
    pairs = (("alpha", "histories"), ("histories", "agents"), ("alpha", "agents"))
    return min(pairs, key=lambda pair: count[pair[0]] * count[pair[1]])
