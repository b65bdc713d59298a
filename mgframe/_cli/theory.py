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
    seed: Annotated[
        o.Text, option(metavar="INT", help="Fixes the random numbers of the closure exact.")
    ] = None,
    effort: Annotated[
        o.Text, option(metavar="X", help="4 halves the errors of the closure exact.", default="1")
    ] = None,
    jobs: Annotated[
        o.Text, option(metavar="COUNT", help="Cores for the closure exact.", default="all")
    ] = None,
    plugin: o.Plugins = None,
    as_json: o.Json = False,
) -> None:
    """Solve the stationary equations."""
    begin(plugin)
    from mgframe._base.axes import alpha_values
    from mgframe._base.files import jsonable
    from mgframe._cli.views.theory import show_theory
    from mgframe._theory.predict import DEFAULT_CLOSURE, theory_of

    alphas = [value for text in alpha or [_USUAL_ALPHAS] for value in alpha_values(text)]
    parameters = mgframe.Model(alpha=1, **rules).parameters
    setting = {rule.name: parameters[rule.name] for rule in RULES if rule.in_theory}
    solver = theory_of(closure or DEFAULT_CLOSURE, seed, effort)
    setting["closure"] = str(solver)
    predictions, warnings = _predict_all(alphas, rules, solver, jobs)

    first = next(iter(predictions.values()))
    points = [{"alpha": value, "ergodic": None, **dict.fromkeys(first.values)} for value in alphas]
    for value, point in zip(alphas, points, strict=True):
        if found := predictions.get(value):
            point.update(found.values, ergodic=found.ergodic, closure=found.closure)
            point.update(errors=dict(found.errors), accuracy=dict(found.accuracy))
    if as_json:
        content = {"parameters": setting, "alpha_c": first.alpha_c, "points": points}
        output.document(jsonable({**content, "warnings": output.raised_warnings + warnings}))
    else:
        show_theory(setting, first.alpha_c, points)
    output.warn(warnings)


def _predict_all(
    alphas: list[float], rules: dict[str, Any], solver: "mgframe.Theory", jobs: o.Text
) -> tuple[dict[float, "mgframe.Prediction"], list[str]]:
    """The predictions that there are, by α, and each distinct warning or reason for none."""
    from mgframe._base.progress import progress_bar
    from mgframe._theory.predict import ask

    predictions = {}
    declined: dict[str, list[float]] = {}
    with progress_bar("solving", True) as report:

        def report_part(fraction: float) -> None:
            report((done + fraction) / len(alphas))

        for done, alpha in enumerate(alphas):
            report(done / len(alphas))
            try:
                model = mgframe.Model(alpha=alpha, **rules)
                predictions[alpha] = ask(solver, model, jobs=jobs, progress=report_part)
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
