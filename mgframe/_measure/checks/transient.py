"""The warnings of `run`, for one sample that is followed from its first step."""

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.messages import NOT_EQUILIBRATED, Message
from mgframe._measure.checks.diagnostics import has_locked
from mgframe._measure.checks.state import state_warnings
from mgframe._measure.lengths import as_multiple, usual_burn_in
from mgframe._measure.statistics import EQUILIBRATED_WITHIN, is_significant, unevenness
from mgframe._model.components.population import sees_history
from mgframe._model.game import Game, size_warnings
from mgframe._model.history_use import uses_histories
from mgframe._simulation.tables.setting import rule_warnings

_BATCHES = 8
# The default burn-in is made for estimates that are good to about 1%. A figure needs less.
_SHARE_OF_BURN_IN = 0.1


def trace_warnings(game: Game, bids: Array, histories: Array | None = None) -> list[str]:
    """`bids` and `histories` hold every step. Their second half is taken as the window."""
    warnings = size_warnings(game) + rule_warnings(game) + state_warnings(game)
    unit = game.histories if uses_histories(game) else None
    half, usual = len(bids) // 2, usual_burn_in(game)
    if (drifts := _drifts(bids[half:])) or half < _SHARE_OF_BURN_IN * usual:
        reason = (
            "not equilibrated: the bids' variance still changes in the second half of the trace"
            if drifts
            else "probably not equilibrated: the first half of the trace is far shorter than this "
            f"game's default burn-in of {as_multiple(usual, unit)}"
        )
        cure = f"Try {as_multiple(max(4 * len(bids), 2 * usual), unit)} steps"
        warnings.append(Message(f"{reason}. {cure}", NOT_EQUILIBRATED))
    if histories is not None and sees_history(game):
        visits = np.sort(np.bincount(histories[half:], minlength=game.histories))
        if has_locked(*unevenness(visits / visits.mean()), float(visits.mean())):
            warnings.append(Message("this sample locked on to a few histories", "locked"))
    return warnings


def _drifts(bids: Array) -> bool:
    """Whether the variance differs between the two halves of these bids, beyond its noise."""
    if len(bids) < 8 * _BATCHES:
        return False
    batches = np.array_split(np.square(bids - bids.mean()), 2 * _BATCHES)
    early, late = np.reshape([batch.mean() for batch in batches], (2, _BATCHES))
    noise = max(np.sqrt(2 * late.var(ddof=1) / _BATCHES), 1e-9)
    return is_significant(
        abs(late.mean() - early.mean()) / noise, _BATCHES - 1, EQUILIBRATED_WITHIN
    )
