"""The paper's equations in plain NumPy, sharing no code with the engine."""

import numpy as np


def play(
    tables, valuations, history, steps, *, eta=1.0, payoff=None, external=0.0, field=0.0, seen=None
):
    """Returns the bids, the histories and the last valuations.

    Valuations are kept in units in which whole moves are exact. A bid of 0 is a coin toss, and a
    fake history is random, so `seen` may give the histories that were drawn.
    """
    agents, _, count = tables.shape
    root = np.sqrt(agents)
    unit = eta / (root if payoff else agents)
    start = np.asarray(valuations, float) / unit
    start = np.where(np.abs(start - np.rint(start)) < 1e-7, np.rint(start), start)
    moved = np.zeros(start.shape)
    external = np.broadcast_to(external, steps)
    bids, histories = np.empty(steps), np.empty(steps, int)
    for step in range(steps):
        entries = tables[:, :, history].astype(float)
        best = (start + moved).argmax(axis=1)
        total = entries[np.arange(agents), best].sum()
        bid = total / root + external[step]
        moved -= entries * (payoff(bid) if payoff else total + external[step] * root)
        if np.any(field):
            moved += np.multiply.outer(np.broadcast_to(field, agents), [1, -1]) / unit
        bids[step], histories[step] = bid, history
        history = (2 * history + int(bid > 0)) % count
        if seen is not None and step + 1 < steps:
            history = seen[step + 1] if bid == 0 or seen.dtype == object else history
    last = (start + moved) * unit
    return bids, histories, last - last.mean(axis=1, keepdims=True)


def play_noisy(tables, q, steps, choose, rng, eta=1.0):
    """Two strategies, true history and the choice s = choose(q, z). Returns the bids."""
    agents, _, count = tables.shape
    omega, xi = (tables[:, 0] + tables[:, 1]).T / 2, (tables[:, 0] - tables[:, 1]).T / 2
    q, history, bids = np.array(q, float), 0, np.empty(steps)
    for step in range(steps):
        s = choose(q, rng.normal(size=agents))
        bids[step] = (omega[history] + s * xi[history]).sum() / np.sqrt(agents)
        q -= eta * xi[history] * bids[step] / np.sqrt(agents)
        history = (2 * history + int(bids[step] > 0)) % count
    return bids


def play_family(tables, valuations, seen, rule, *, sign=False, external=0, field=0):
    """Every rule of the family at η = 1, on the histories `seen`. Returns bids and valuations.

    Valuations are in units of 1/N. With the linear payoff, arrays of `Fraction`s stay exact.
    `external` is A_e √N, and `field` is θN.
    """
    agents, strategies, count = tables.shape
    k, gamma, epsilon, fraction = (rule.get(x, 0) for x in ("k", "gamma", "epsilon", "fraction"))
    kappa = np.where(np.arange(agents) < round(fraction * agents), -1, 1)[:, None]
    u, waiting, bids = valuations, 0, []
    for step, history in enumerate(seen):
        entries = tables[:, :, history].astype(u.dtype)
        played = u.argmax(axis=1)
        total = entries[np.arange(agents), played].sum() + external
        payoff = np.sign(total) * np.sqrt(agents) if sign else total
        if rule.get("dollar"):
            u = u + (tables[:, :, seen[step - 1]].astype(u.dtype) * payoff if step else 0)
        elif "every" in rule:
            waiting = waiting - entries * payoff
            if (step + 1) % (rule["every"] or count) == 0:
                u, waiting = u + waiting, 0
        else:
            u = (1 - gamma / count if gamma else 1) * u - kappa * entries * payoff
            u[np.arange(agents), played] += k
            u[:, -1] += epsilon
        if field:
            u = u + np.array([field, -field])
        bids.append(float(total) / np.sqrt(agents))
    u = (u - u.sum(axis=1, keepdims=True) / strategies).astype(float)
    return np.array(bids), u / agents


def play_horizon(tables, seen, steps):
    """Valuations are summed afresh from the last `steps` moves. Returns the sums of the bids."""
    agents, moves, totals = len(tables), [np.zeros(tables.shape[:2], int)], []
    for history in seen:
        entries = tables[:, :, history].astype(int)
        played = np.sum(moves[-steps:], axis=0).argmax(axis=1)
        totals.append(entries[np.arange(agents), played].sum())
        moves.append(-entries * totals[-1])
    return np.array(totals)
