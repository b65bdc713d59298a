"""`mgframe theory`."""

from dataclasses import replace
from typing import Annotated, Any

import mgframe
from mgframe._base.errors import NotCovered
from mgframe._base.options import AGENTS, RULES
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, option

_USUAL_ALPHAS = "0.25:8:6"
_AGENTS = replace(AGENTS, default=None, help="Agents. Only --comfort and biased tables need it.")
_OPTIONS = (_AGENTS, *(rule for rule in RULES if rule.in_theory))


@with_game_options(_OPTIONS, groups=False)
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
    as_csv: o.Csv = False,
    as_latex: o.Latex = False,
) -> None:
    """Solve the stationary equations."""
    begin(plugin)
    from mgframe._base.files import jsonable
    from mgframe._base.messages import warnings_to_json
    from mgframe._cli.views import theory as view
    from mgframe._theory.predict import DEFAULT_CLOSURE, theory_of

    o.one_form(json=as_json, csv=as_csv, latex=as_latex)
    models = _models(alpha, rules)
    solver = theory_of(closure or DEFAULT_CLOSURE, seed, effort)
    predictions, warnings = _predict_all(models, solver, jobs)

    parameters = models[0].parameters
    setting = {each.name: parameters[each.name] for each in _OPTIONS if each.name in parameters}
    setting["closure"] = str(solver)
    solved = view.Solved(setting, [model.alpha for model in models], predictions)
    if as_json:
        all_warnings = warnings_to_json(output.raised_warnings + warnings)
        output.document(jsonable(solved.document() | all_warnings))
    elif as_csv:
        solved.write_csv()
    elif as_latex:
        solved.write_latex()
    else:
        solved.show()
    output.warn(warnings)


def _models(alphas: o.Texts, rules: dict[str, Any]) -> list["mgframe.Model"]:
    from mgframe._base.axes import alpha_values
    from mgframe._model.components.registry import build
    from mgframe._model.size import MANY_HISTORIES, agents_fixed_by

    tables = build(mgframe.Tables, rules.get("tables", "binary"))
    if not alphas and agents_fixed_by(tables, MANY_HISTORIES):
        return [mgframe.Model(alpha=None, **rules)]
    values = alpha_values(*alphas or [_USUAL_ALPHAS])
    return [mgframe.Model(alpha=value, **rules) for value in values]


def _predict_all(
    models: list["mgframe.Model"], solver: "mgframe.Theory", jobs: o.Text
) -> tuple[dict[float, "mgframe.Prediction"], list[str]]:
    """The predictions that there are, by α, and each distinct warning or reason for none."""
    from mgframe._base.messages import NO_THEORY, NOT_ERGODIC, Message, kind_of
    from mgframe._base.progress import progress_bar
    from mgframe._theory.predict import ask

    predictions = {}
    declined: dict[str, list[float]] = {}
    with progress_bar("solving", True) as report:

        def report_part(fraction: float) -> None:
            report((done + fraction) / len(models))

        for done, model in enumerate(models):
            report(done / len(models))
            try:
                predictions[model.alpha] = ask(solver, model, jobs=jobs, progress=report_part)
            except NotCovered as reason:
                declined.setdefault(str(reason), []).append(model.alpha)
    if not predictions:
        raise NotCovered(f"no prediction: {next(iter(declined))}")
    # The table has a column that says where the game is not ergodic.
    by_kind: dict[str, dict[float, str]] = {}
    for alpha, prediction in predictions.items():
        for warning in prediction.warnings:
            by_kind.setdefault(kind_of(warning) or warning, {})[alpha] = warning
    by_kind.pop(NOT_ERGODIC, None)
    caveats: list[str] = []
    for kind, texts in by_kind.items():
        text = next(iter(texts.values()))
        if kind != text and (len(set(texts.values())) > 1 or len(texts) == 1 < len(predictions)):
            text = Message(f"at {_alphas(list(texts))}: {text}", kind)
        caveats.append(text)
    for why, at in declined.items():
        caveats.append(Message(f"no prediction at {_alphas(at)}: {why}", NO_THEORY))
    return predictions, caveats


def _alphas(values: list[float]) -> str:
    return f"alpha = {values[0]:g}" + (f" and {len(values) - 1} more" if values[1:] else "")
