"""`mgframe theory`."""

from typing import Annotated, Any

import mgframe
from mgframe._base.errors import NotCovered
from mgframe._base.options import RULES
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, given, option


@with_game_options(rule for rule in RULES if rule.in_theory)
def theory(
    rules: dict[str, Any],
    alpha: Annotated[
        o.Texts,
        option(
            metavar="X|FROM:TO:COUNT",
            help="p/N. Repeatable; 0.1:10:40 is 40 log-spaced values.",
            default="0.25:8:6",
        ),
    ] = None,
    closure: o.Closure = None,
    plugin: o.Plugins = None,
    as_json: o.Json = False,
) -> None:
    """Solve the stationary equations."""
    begin(plugin)
    from mgframe._base.files import jsonable
    from mgframe._base.progress import progress_bar
    from mgframe._cli.views.theory import show_theory
    from mgframe._theory.predict import DEFAULT_CLOSURE, alpha_values

    alphas = [value for text in alpha or ["0.25:8:6"] for value in alpha_values(text)]
    predictions, reasons = {}, []
    with progress_bar("solving", True) as report:
        for done, value in enumerate(alphas):
            report(done / len(alphas))
            try:
                predictions[value] = mgframe.predict(
                    mgframe.Model(alpha=value, **rules), **given(closure=closure)
                )
            except NotCovered as reason:
                reasons.append(f"no prediction at alpha = {value:g}: {reason}")
    if not predictions:
        raise NotCovered(reasons[0])
    first = next(iter(predictions.values()))
    points = [{"alpha": value, "ergodic": None, **dict.fromkeys(first.values)} for value in alphas]
    for point in points:
        if found := predictions.get(point["alpha"] or 0):
            point.update(found.values, ergodic=found.ergodic)
    caveats = [text for p in predictions.values() if p.ergodic for text in p.warnings]
    warnings = [*dict.fromkeys(caveats), *reasons]
    model = mgframe.Model(alpha=1, **rules)
    setting = {rule.name: model.parameters[rule.name] for rule in RULES if rule.in_theory}
    setting["closure"] = closure or DEFAULT_CLOSURE
    if as_json:
        content = {"alpha_c": first.alpha_c, "points": points, "warnings": warnings}
        output.document(jsonable({"parameters": setting, **content}))
    else:
        show_theory(setting, first.alpha_c, points)
    output.warn(warnings)
