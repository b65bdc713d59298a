"""Up to version 0.3, the default lengths grew with p even where no agent uses the histories."""

from dataclasses import replace

from mgframe._identity.points import identity_of
from mgframe._measure.lengths import burn_in_by_histories
from mgframe._model.history_use import uses_histories
from mgframe._store.stored_point import Catalogue
from mgframe._sweep.experiment import Point


def keep_stored_lengths(point: Point, catalogue: Catalogue) -> None:
    """Give a point those longer lengths if it is stored with them, so that its samples count."""
    plan = point.plan
    if not plan.default_lengths or uses_histories(plan.game):
        return
    burn_in = burn_in_by_histories(plan.game)
    old = {"burn_in": burn_in, "steps": 2 * burn_in}
    lengths = {key: old[key] for key in plan.default_lengths}
    record = point.record | {"parameters": point.record["parameters"] | lengths}
    if (stored := catalogue.get(identity_of(record))) and stored.record:
        point.plan = replace(plan, **lengths)  # type: ignore[arg-type]
        vars(point).update(record=record, id=identity_of(record))  # both are cached
