"""`mgframe run`."""

from typing import Annotated, Any

import mgframe
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, given, option

_STEPS = "A count (50000, 1e6) or a multiple of the number of histories p (400p)."


@with_game_options()
def run(
    settings: dict[str, Any],
    burn_in: Annotated[
        o.Text,
        option(metavar="STEPS", help=f"Steps before measuring. {_STEPS}", default="100p or more"),
    ] = None,
    steps: Annotated[
        o.Text, option(metavar="STEPS", help=f"Steps measured. {_STEPS}", default="200p or more")
    ] = None,
    samples: o.Samples = None,
    seed: o.Seed = None,
    observe: Annotated[
        o.Texts,
        option(
            metavar="NAME",
            help="Also measure this: gain, per-agent, attendance, bid-moments, bid-distribution, "
            "autocorrelation, bids, price, predictability, active, choice-distribution, chi, "
            "chi_R, delta2, delta3 or state:name=ARRAY. Repeatable.",
        ),
    ] = None,
    target_error: o.TargetError = None,
    closure: o.Closure = None,
    jobs: o.Jobs = None,
    plugin: o.Plugins = None,
    out: Annotated[
        o.Text, option(metavar="DIR", help="Add the samples to this result folder.")
    ] = None,
    checkpoint: Annotated[
        o.Text,
        option(
            metavar="SECONDS",
            help="With --out: how often a running sample is saved, so that it can continue. "
            "0 for never.",
            default="300",
        ),
    ] = None,
    as_csv: o.Csv = False,
    as_latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Simulate one setting, with error bars and the theory."""
    begin(plugin)
    from mgframe._cli.views.messages import exit_on_failures
    from mgframe._cli.views.result import show_result, warnings_of

    form = o.one_form(csv=as_csv, latex=as_latex, json=as_json)
    game = mgframe.Game(**settings)
    window = given(burn_in=burn_in, steps=steps, observe=observe, samples=samples, seed=seed)
    how = given(
        closure=closure, target_error=target_error, jobs=jobs, out=out, checkpoint=checkpoint
    )
    result = mgframe.run(game, **window, **how, progress=True)
    if as_json:
        output.document(result.to_dict() | {"warnings": output.raised_warnings + result.warnings})
    elif form and result.samples_done:
        alone = mgframe.Results([result])
        output.write(alone.to_csv() if as_csv else alone.to_latex())
    elif not form:
        show_result(result)
    output.warn(result.warnings if form else warnings_of(result))
    exit_on_failures([result])
