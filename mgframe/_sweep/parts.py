"""Shares an experiment's samples among the parts of a job array."""

import heapq
import os
import re
from collections.abc import Mapping

from mgframe._base.errors import InputError
from mgframe._base.values import to_int
from mgframe._measure.plan import MOST_SAMPLES, Plan
from mgframe._model.game import Game
from mgframe._simulation.tables.noise import noise_width
from mgframe._simulation.tables.planes import promised_layers


def to_part(given: object) -> tuple[int, int] | None:
    """K and N, from "K/N" or a pair."""
    if given is None:
        return None
    pair = re.split(r"/|\bof\b", given) if isinstance(given, str) else given
    if not isinstance(pair, list | tuple) or len(pair) != 2 or not str(pair[0]).strip():
        raise InputError(f"cannot read the part {given!r}: write K/N, as in 3/10")
    parts = to_int(pair[1], f"the N of the part {given}", 1, MOST_SAMPLES)
    try:
        return to_int(pair[0], f"the K of the part {given}", 1, parts), parts
    except InputError as error:
        if os.environ.get("SLURM_ARRAY_TASK_COUNT") != str(parts):
            raise
        raise InputError(
            f"{error}. SLURM_ARRAY_TASK_COUNT counts only the tasks that were submitted: write the "
            "number of parts itself in the script, and number the tasks from 1"
        ) from None


def share(wanted: Mapping[Plan, int], part: int, parts: int) -> dict[Plan, list[int]]:
    """This part's indices. The dearest samples are dealt first, each to the part that has least.

    That depends on the experiment alone, so that all parts agree, on any machine and at any time.
    """
    loads = [(0, number) for number in range(1, parts + 1)]
    own: dict[Plan, list[int]] = {plan: [] for plan in wanted}
    costs = {plan: sample_cost(plan) for plan in wanted}
    for plan in sorted(wanted, key=costs.__getitem__, reverse=True):
        for index in range(wanted[plan]):
            load, number = loads[0]
            heapq.heapreplace(loads, (load + costs[plan], number))
            if number == part:
                own[plan].append(index)
    return own


def sample_cost(plan: Plan) -> int:
    """Roughly, in the time that the standard game takes for one agent and one step.

    About 2 × 10^10 take a second.
    """
    return sum(_group_cost(plan, own) for own in plan.game.by_group().values()) + 2 * 10**7


def _group_cost(plan: Plan, game: Game) -> int:
    if game.population is not None:
        return plan.total_steps * (100 * game.agents * game.strategies + 500)
    each = 2 * game.strategies - 3 if game.strategies > 2 else 1
    each *= promised_layers(game) or 30
    each += 8 * (noise_width(game.noise) > 0)
    step = game.agents * each + (20_000 if plan.holds_the_gil else 500)
    return plan.total_steps * step + game.agents * game.strategies * game.histories // 2
