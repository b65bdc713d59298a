"""The built-in populations' rules, written from their equations with whole arrays.

Each twin starts from the arrays that a population drew, and takes over a copy of its generator.
"""

import copy

import numpy as np


def genes(start, histories):
    """Returns the bids A, and the final genes."""
    rng, gene, trend = copy.deepcopy(start.rng), start.gene.copy(), start.trend.copy()
    score, series = np.zeros(len(gene)), []
    for history in histories:
        bids = np.where(rng.random(len(gene)) < gene, 1, -1) * trend[history]
        series.append(bids.sum() / np.sqrt(len(gene)))
        trend[history] = -np.sign(series[-1]) or (1 if rng.random() < 0.5 else -1)
        score += bids * trend[history]
        ruined = score < start.floor
        gene[ruined], score[ruined] = rng.random(ruined.sum()), 0
    return np.array(series), gene


def capital(start, histories, payoff):
    """Returns the bids A, and the capitals before each step."""
    tables = start.tables.astype(float)
    _, strategies, agents = tables.shape
    speculators = np.arange(agents) >= round(start.producers * agents)
    wealth, valuations, series, capitals = np.ones(agents), np.zeros((strategies, agents)), [], []
    for history in histories:
        choices = np.where(speculators, valuations.argmax(axis=0), 0)
        played = tables[history, choices, np.arange(agents)]
        bid = wealth @ played / (wealth.mean() * np.sqrt(agents))
        series.append(bid)
        capitals.append(wealth)
        wealth = wealth * (1 - speculators * start.epsilon * played * bid / np.sqrt(agents))
        valuations -= tables[history] * payoff(bid) / np.sqrt(agents)
    return np.array(series), np.array(capitals)


def two_assets(start, steps):
    """Returns A [step][asset], the histories likewise, and the share of agents on asset 1."""
    rng, tables = copy.deepcopy(start.rng), (start.tables_1.astype(int), start.tables_2.astype(int))
    agents = tables[0].shape[1]
    valuations, series, seen, shares = np.zeros((2, agents), int), [], [], []
    for _ in range(steps):
        seen.append([int(rng.random() * len(table)) for table in tables])
        entries = np.array(
            [table[history] for table, history in zip(tables, seen[-1], strict=True)]
        )
        trades = valuations.argmax(axis=0) == np.arange(2)[:, None]
        demands = (entries * trades).sum(axis=1)
        valuations -= entries * demands[:, None]
        series.append(demands / np.sqrt(agents))
        shares.append(trades[0].mean())
    return np.array(series), np.array(seen), np.array(shares)


def _signs(words, count):
    """[word, ...] of 52 bits each as [component, ...]."""
    return np.array([2 * (words[k // 52] >> k % 52 & 1) - 1 for k in range(count)])


def inner_product(start, steps):
    """Returns the bids A, the entries [step][agent][strategy] and the choices [step][agent]."""
    game, rng, past = start.game, copy.deepcopy(start.rng), start.past.copy()
    p, agents = game.histories, np.arange(game.agents)
    vectors = start.vectors if start.form == "thermal" else _signs(start.words, p)
    assert np.allclose((vectors**2).sum(axis=0), p)
    valuations, record = np.zeros((game.agents, game.strategies)), []
    for _ in range(steps):
        if start.form == "thermal":
            information = rng.standard_normal(p)
            information *= np.sqrt(p) / np.linalg.norm(information)
        elif start.form == "fresh":
            information = _signs((rng.random(len(start.words)) * 2**52).astype(int), p)
        else:
            noise = rng.standard_normal(p) if start.zeta else 0
            information = np.sign((1 - start.zeta) * past + start.zeta * noise)
        entries = (information @ vectors / np.sqrt(p)).reshape(valuations.shape)
        choices = valuations.argmax(axis=1)
        if start.T:
            weights = np.exp((valuations - valuations.max(axis=1, keepdims=True)) / start.T)
            ladder = (weights / weights.sum(axis=1, keepdims=True)).cumsum(axis=1)
            choices = (ladder <= rng.random(game.agents)[:, None]).sum(axis=1)
        bid = entries[agents, choices].sum() / np.sqrt(game.agents)
        valuations -= game.learning_rate * entries * bid / np.sqrt(game.agents)
        if start.form == "history":
            past = np.r_[1e-11 * (rng.random() - 0.5) if abs(bid) < 1e-11 else bid, past[:-1]]
        record.append((bid, entries, choices))
    return tuple(map(np.array, zip(*record, strict=True)))


def q_learning(start, histories):
    """Returns the bids A. An agent draws a second number only if it explores."""
    rng, values = copy.deepcopy(start.rng), start.Q.copy()
    agents, series = np.arange(start.game.agents), []
    for history, following in zip(histories, [*histories[1:], 0], strict=True):
        greedy = values[history].argmax(axis=1)
        actions = np.array(
            [rng.random() < 0.5 if rng.random() < start.explore else a for a in greedy]
        )
        bids = 2 * actions - 1
        series.append(bids.sum() / np.sqrt(len(agents)))
        targets = -bids * series[-1] + start.discount * values[following].max(axis=1)
        chosen = history, agents, actions.astype(int)
        values[chosen] += start.rate * (targets - values[chosen])
    return np.array(series)


def kolkata(start, steps):
    """Returns the number of restaurants in use at each step. Only a crowd's guests draw numbers."""
    rng, choices, in_use = copy.deepcopy(start.rng), start.restaurant.copy(), []
    restaurants = np.arange(len(choices))
    for _ in range(steps):
        in_use.append(len(set(choices)))
        guests = np.bincount(choices)[choices]
        for agent in np.flatnonzero(guests > 1):
            if rng.random() >= float(guests[agent]) ** -start.crowding:
                others = np.delete(restaurants, choices[agent])
                choices[agent] = others[int(rng.random() * len(others))]
    return np.array(in_use)


def rooms(start, steps):
    """Returns the number of agents in each room, the histories and the strategies, at each step."""
    rng, tables, record = copy.deepcopy(start.rng), start.tables, []
    valuations, agents = np.zeros(tables.shape[1:]), np.arange(tables.shape[2])
    for _ in range(steps):
        history, played = int(rng.random() * len(tables)), valuations.argmax(axis=0)
        crowds = np.bincount(tables[history, played, agents], minlength=start.count)
        valuations -= crowds[tables[history]]
        record.append((crowds, history, played))
    return tuple(map(np.array, zip(*record, strict=True)))


def arthur(start, heads, others):
    """Returns how many of them go at each step, when `others` of the market's `heads` go too."""
    game, weeks, past, going = start.game, start.weeks, list(start.record), []
    weights = start.weights.reshape(1 + weeks, game.agents, game.strategies)

    def forecast(ago):
        return heads * weights[0] + np.tensordot(past[ago : ago + weeks], weights[1:], 1)

    for also_going in others:
        errors = sum(abs(forecast(ago + 1) - past[ago]) for ago in range(weeks))
        trusted = np.take_along_axis(forecast(0), errors.argmin(axis=1)[:, None], 1)
        going.append(int((trusted <= game.comfort * heads).sum()))
        past.insert(0, going[-1] + also_going)
    return np.array(going)
