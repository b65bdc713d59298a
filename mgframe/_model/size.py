"""N, p and α, from whichever of them are given."""

import math
from collections.abc import Mapping
from typing import Any

from mgframe._base.errors import InputError, blame
from mgframe._base.options import AGENTS, HISTORIES, MEMORY, Option, history_size_text, memory_of
from mgframe._base.values import brief, to_float, to_int, without_round_off
from mgframe._model.components.component import declared_parameters, title
from mgframe._model.components.tables import Tables

ALPHA_TOLERANCE = 0.02
#: So many that rounding N to a whole number leaves α as it is.
MANY_HISTORIES = 2**60


def to_alpha(value: object) -> float:
    alpha = to_float(value, "alpha")
    if alpha <= 0:
        raise InputError(f"alpha must be above 0, not {brief(alpha)}")
    return alpha


def to_size(option: Option, value: object) -> int | None:
    return None if value is None else to_int(value, option.label, option.minimum, option.maximum)


def agents_fixed_by(tables: Tables, histories: int) -> int | None:
    """N, if these tables fix it from the number of histories."""
    if "agents_for" in vars(tables) or "agents_for" in declared_parameters(type(tables)):
        return None  # a plugin that is older than this method uses the name for something else
    with blame(title(tables)):
        return tables.agents_for(histories)


def model_alpha(given: object, agents: int | None, tables: Tables) -> float:
    """α of a model, which has no number of histories."""
    many_agents = agents_fixed_by(tables, MANY_HISTORIES)
    if not many_agents:
        if given is None:
            raise InputError("alpha = p/N is needed, since these tables do not fix it")
        return to_alpha(given)
    fixed = without_round_off(MANY_HISTORIES / many_agents)
    if given is None:
        return fixed
    alpha = to_alpha(given)
    of_a_game = agents is not None and agents == agents_fixed_by(tables, round(alpha * agents))
    if not of_a_game and not _is_close(fixed, alpha):
        raise InputError(f"tables '{tables}' fix alpha = {fixed:.6g}, not {alpha:g}: leave it out")
    return alpha


def game_size(given: Mapping[str, Any], tables: Tables | None) -> tuple[int, int, list[str]]:
    """N, p, and a warning if they miss the α that was asked for."""
    agents, histories = to_size(AGENTS, given.get("agents")), _given_histories(given)
    alpha = to_alpha(given["alpha"]) if "alpha" in given else None
    chosen = histories or 1 << MEMORY.default
    if tables is not None and (fixed := agents_fixed_by(tables, chosen)) is not None:
        return _fixed_agents(tables, fixed, chosen, agents, alpha), chosen, []
    if alpha is None:
        return agents or AGENTS.default, chosen, []

    all_given = agents is not None and histories is not None
    if agents is None:
        nearest_odd = 2 * math.floor(min(chosen / alpha, 1e300) / 2) + 1
        what = f"the N for {history_size_text(chosen)}, alpha = {alpha:g}"
        agents = to_int(nearest_odd, what, 1, AGENTS.maximum)
    elif histories is None:
        nearest = max(1, round(math.log2(alpha) + math.log2(agents)))
        what = f"the M for N = {agents}, alpha = {alpha:g}"
        chosen = 1 << to_int(nearest, what, 1, MEMORY.maximum)

    if _is_close(chosen / agents, alpha):
        return agents, chosen, []
    name, count = ("memory", "2^M") if memory_of(chosen) else ("histories", "P")
    mismatch = (
        f"N = {agents} and {history_size_text(chosen)} give "
        f"alpha = {count}/N = {chosen / agents:.6g}, not {alpha:g}"
    )
    if all_given:
        raise InputError(f"agents, {name} and alpha disagree: {mismatch}. Give only two of them")
    if histories is None and "agents" in given and alpha * agents >= 25:
        cure = f"give the number of histories, P = {round(alpha * agents)}, in place of alpha"
    else:
        cure = f"give alpha with {'a large enough memory' if name == 'memory' else 'a larger P'}"
    return agents, chosen, [f"{mismatch}. To come closer, {cure}."]


def market_size(given: Mapping[str, Any], groups: Mapping[str, int]) -> tuple[int, int, list[str]]:
    """Like `game_size`, for groups with these numbers of agents."""
    agents = to_int(sum(groups.values()), "N, the sum of the groups,", 1, AGENTS.maximum)
    # A game's own `parameters` have all the sizes, and must build it again.
    all_sizes = "alpha" in given and given.keys() & {"memory", "histories"}
    if "agents" in given and not (all_sizes and given["agents"] == agents):
        each = " + ".join(f"{count} in '{name}'" for name, count in groups.items())
        raise InputError(
            f"N is the sum of the groups ({each}), so N = {brief(given['agents'])} cannot be "
            "given beside them: leave it out"
        )
    return game_size({**given, "agents": agents}, None)


def group_histories(memory: int | None, histories: int) -> int:
    """Those that a group of this memory can tell apart, in a game with so many."""
    if memory is None:
        return histories
    if (most := memory_of(histories)) is None:
        raise InputError(
            f"memory = {memory} needs a game with a memory M, and P = {histories} is no power of "
            "2: give the game a memory"
        )
    if memory > most:
        raise InputError(
            f"its memory {memory} is beyond the game's M = {most}: raise M to {memory}, or "
            "lower the group's memory"
        )
    return 1 << memory


def _given_histories(given: Mapping[str, Any]) -> int | None:
    memory = to_size(MEMORY, given.get("memory"))
    histories = to_size(HISTORIES, given.get("histories"))
    if memory is None:
        return histories
    if histories not in (None, 1 << memory):
        raise InputError(
            f"memory M = {memory} gives {1 << memory} histories, not P = {histories}: keep one"
        )
    return 1 << memory


def _fixed_agents(
    tables: Tables, fixed: int, histories: int, agents: int | None, alpha: float | None
) -> int:
    source = f"tables '{tables}' with {history_size_text(histories)}"
    fixed = to_int(fixed, f"the N of {source}", 1, AGENTS.maximum)
    if agents not in (None, fixed):
        raise InputError(f"{source} fix N = {fixed}, not {agents}: leave out agents")
    if alpha is not None and not _is_close(histories / fixed, alpha):
        raise InputError(
            f"{source} fix alpha = {histories / fixed:.6g}, not {alpha:g}: leave it out"
        )
    return fixed


def _is_close(used: float, asked: float) -> bool:
    return abs(used / asked - 1) <= ALPHA_TOLERANCE
