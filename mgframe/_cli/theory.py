"""`mgframe theory`."""

from typing import Annotated, Any

import mgframe
from mgframe._base.errors import NotCovered
from mgframe._base.options import RULES
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, option

_USUAL_ALPHAS = "0.25:8:6"


@with_game_options(rule for rule in RULES if rule.in_theory)
def theory(
    rules: dict[str, Any],
    alpha: Annotated[
        o.Texts,
        option(
            metavar="X|FROM:TO:COUNT",
            help="p/N. Repeatable; 0.5,1,2 is a list, and 0.1:10:40 is 40 log-spaced values.",
            default=_USUAL_ALPHAS,
        ),
    ] = None,
    closure: o.Closure = None,
    plugin: o.Plugins = None,
    as_json: o.Json = False,
) -> None:
    """Solve the stationary equations."""
    begin(plugin)
    from mgframe._base.axes import alpha_values
    from mgframe._base.files import jsonable
    from mgframe._cli.views.theory import show_theory
    from mgframe._theory.predict import DEFAULT_CLOSURE

    alphas = [value for text in alpha or [_USUAL_ALPHAS] for value in alpha_values(text)]
    parameters = mgframe.Model(alpha=1, **rules).parameters
    setting = {rule.name: parameters[rule.name] for rule in RULES if rule.in_theory}
    setting["closure"] = closure or DEFAULT_CLOSURE
    predictions, warnings = _predict_all(alphas, rules, setting["closure"])

    first = next(iter(predictions.values()))
    points = [{"alpha": value, "ergodic": None, **dict.fromkeys(first.values)} for value in alphas]
    for value, point in zip(alphas, points, strict=True):
        if found := predictions.get(value):
            point.update(found.values, ergodic=found.ergodic)
    if as_json:
        content = {"parameters": setting, "alpha_c": first.alpha_c, "points": points}
        output.document(jsonable({**content, "warnings": output.raised_warnings + warnings}))
    else:
        show_theory(setting, first.alpha_c, points)
    output.warn(warnings)


def _predict_all(
    alphas: list[float], rules: dict[str, Any], closure: str
) -> tuple[dict[float, "mgframe.Prediction"], list[str]]:
    """The predictions that there are, by α, and each distinct warning or reason for none."""
    from mgframe._base.progress import progress_bar

    predictions = {}
    declined: dict[str, list[float]] = {}
    with progress_bar("solving", True) as report:
        for done, alpha in enumerate(alphas):
            report(done / len(alphas))
            try:
                model = mgframe.Model(alpha=alpha, **rules)
                predictions[alpha] = mgframe.predict(model, closure=closure)
            except NotCovered as reason:
                declined.setdefault(str(reason), []).append(alpha)
    if not predictions:
        raise NotCovered(f"no prediction: {next(iter(declined))}")
    # The table has a column that says where the game is not ergodic.
    caveats = [w for p in predictions.values() for w in p.warnings if "not ergodic" not in w]
    reasons = [
        f"no prediction at alpha = {at[0]:g}{f' and {len(at) - 1} more' * (len(at) > 1)}: {reason}"
        for reason, at in declined.items()
    ]
    return predictions, [*dict.fromkeys(caveats), *reasons]
