"""The bids of outside players, and what they are told of a step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mgframe._base.arrays import Array, real_array
from mgframe._base.errors import InputError, suggest
from mgframe._model.components.population import says
from mgframe._model.game import Game

# The sum of any number of such bids, and their gains, are still finite.
_LARGEST_BID = 1e100


@dataclass(slots=True, eq=False)
class Outcome:
    """What happened in one `Simulation.step`.

    Attributes:
        bid: The total bid A.
        attendance: (N + the sum of all agents' bids)/2, the number of agents who bid +1.
        history: What the agents will see next. Bit 0 is the latest entry, and 1 means positive.
        gains: For each outside group, an array with the gain −b g(A) √N of each of its agents.

    Example:
        >>> game = mgframe.Game(agents=4, memory=2, population="outside")
        >>> outcome = mgframe.Simulation(game).step([1, 1, 1, -1])
        >>> outcome.bid, outcome.attendance, outcome.gains["all"].tolist()
        (1.0, 3.0, [-2.0, -2.0, -2.0, 2.0])
    """

    bid: float
    attendance: float
    history: int
    gains: dict[str, Array]


def outside_groups(game: Game) -> dict[str, Game]:
    groups = game.by_group().items()
    return {name: own for name, own in groups if says(own.population, "played_from_outside")}


def require_no_outsiders(game: Game) -> None:
    for name in outside_groups(game):
        who = f"the agents of group '{name}'" if game.groups else "this game's agents"
        raise InputError(
            f"{who} are outside players, whose bids must come from a program of yours: play the "
            "game with mgframe.Simulation(game).step(...), or with mgframe.envs"
        )


def fill_in_bids(game: Game, seats: Mapping[str, Array], given: object) -> None:
    """`seats` has an array for each outside group: its agents' bids, and then their sum."""
    by_name: Mapping[str, Any] = given if type(given) is dict else _by_name(seats, given)
    if by_name.keys() != seats.keys():
        _check_names(game, seats, by_name)
    for name, seat in seats.items():
        bids = by_name[name]
        if type(bids) in (int, float) and -_LARGEST_BID <= bids <= _LARGEST_BID:
            seat.fill(bids)
            if len(seat) > 2:
                seat[-1] = bids * (len(seat) - 1)
        else:
            seat[:-1] = _checked(name, bids, len(seat) - 1)
            seat[-1] = seat[:-1].sum()


def _by_name(seats: Mapping[str, Array], given: object) -> Mapping[str, Any]:
    if given is None or isinstance(given, Mapping):
        return given or {}
    if len(seats) != 1:
        form = "{" + ", ".join(f"'{name}': ..." for name in seats) + "}"
        raise InputError(f"step takes the bids by the names of the outside groups: step({form})")
    return dict.fromkeys(seats, given)


def _check_names(game: Game, seats: Mapping[str, Array], given: Mapping[str, object]) -> None:
    for name in given.keys() - seats.keys():
        group = game.groups.get(name)
        if group is None or group.agents:  # an empty group has nothing to bid
            cure = suggest(str(name), seats) if seats else "Give a group population='outside'."
            raise InputError(f"a bid is given for {name!r}, which is no outside group. {cure}")
    for name in seats.keys() - given.keys():
        raise InputError(
            f"the bid of group '{name}' is missing: give it as in step({{'{name}': 1}}), or 0 to "
            "stay out"
        )


def _checked(name: str, bids: object, agents: int) -> Array:
    what = f"the bid of group '{name}'"
    if bids is None:
        raise InputError(f"{what} is None: give a number, or 0 to stay out")
    array = real_array(bids, what, (), (agents,))
    if (largest := float(abs(array.astype(float)).max())) > _LARGEST_BID:
        raise InputError(f"{what} must lie between ±{_LARGEST_BID:g}, not at ±{largest:g}")
    return array
