"""One point's measurements, with the theory beside them."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

from mgframe._base.errors import InputError, PluginError, suggest
from mgframe._base.files import jsonable
from mgframe._base.html import html_table, html_text
from mgframe._base.messages import (
    PARTIAL,
    Message,
    warnings_from_json,
    warnings_to_json,
)
from mgframe._base.options import (
    RULE_NAMES,
    history_size_text,
    with_flat_groups,
    with_later_options,
)
from mgframe._base.values import to_int
from mgframe._identity.points import first_identities, identity_of
from mgframe._identity.provenance import provenance
from mgframe._measure.checks.review import review
from mgframe._measure.lengths import as_multiple, usual_burn_in
from mgframe._measure.per_agent import per_agent_table
from mgframe._measure.plan import Plan, make_plan
from mgframe._measure.recall import component_of, remember
from mgframe._measure.sample import measure
from mgframe._measure.statistics import (
    Estimate,
    Tally,
    error_text,
    rounded_to_error,
    theory_text,
)
from mgframe._measure.target import decide
from mgframe._model.components.theory import (
    PredictedValues,
    chosen_closure,
    closure_label,
    theory_title,
)
from mgframe._model.game import Game, components_by_group
from mgframe._model.history_use import uses_histories

_OF_HISTORIES = ("memory", "histories", "alpha")


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What was measured at one setting. `result["c"]` is the `Estimate` of c.

    Attributes:
        parameters: The game's options, with `burn_in`, `steps`, `seed`, `observe`, `samples` and
            `closure`.
        observables: Each `Estimate` by name. Iterating over a result gives these names.
        theory: The predictions by name, with None for what is not predicted. None if there are
            none. A warning then says why, unless the model is one that no theory was written for.
        kernel: The engine's code that ran: avx512, avx2 or portable.
        warnings: Reasons not to trust the numbers, or not all of them.
        provenance: The versions of mgframe and of each component.
        samples_done: The samples that the estimates rest on.
        failures: The reason for each sample that failed, by its index.
        notes: For each number that misses the theory, the gap, and its cause if that is known.
        closure_used: The closure that gave `theory`. It differs from the one in `parameters` if
            that one, like "best", chose another. None if there is no theory.
        theory_errors: The standard errors of the predictions that come from a Monte Carlo solution.
        theory_accuracy: For each approximate prediction, the fraction by which it may be off.

    Example:
        >>> result = mgframe.run(mgframe.Game(agents=65, memory=7), samples=4, seed=1)
        >>> abs(result["c"].mean - result.theory["c"]) < 0.1
        True
        >>> result.rerun(3)["c"] == float(result["c"].samples[3])
        True
    """

    parameters: dict[str, Any]
    observables: dict[str, Estimate]
    theory: dict[str, Any] | None
    kernel: str | None
    warnings: list[str]
    provenance: dict[str, Any]
    samples_done: int
    failures: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    closure_used: str | None = field(default=None, kw_only=True)
    theory_errors: dict[str, float] = field(default_factory=dict, kw_only=True)
    theory_accuracy: dict[str, float] = field(default_factory=dict, kw_only=True)
    _indices: list[int] = field(default_factory=list, kw_only=True)
    _doubtful: set[str] = field(default_factory=set)
    _asked: list[dict[str, Any]] = field(default_factory=list)

    @property
    def partial(self) -> bool:
        """Whether samples that were asked for are missing."""
        return bool(self.samples_done < self.parameters["samples"])

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.observables:
            raise KeyError(f"'{name}' was not observed. {suggest(str(name), self.observables)}")
        return self.observables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.observables)

    def _ipython_key_completions_(self) -> list[str]:
        return list(self.observables)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns:
            Plain lists, numbers and texts, with None for NaN.
        """
        document = {
            "parameters": self.parameters,
            "observables": {name: _entry(e) for name, e in self.observables.items()},
            "theory": self.theory,
            "closure_used": self.closure_used,
            "theory_errors": self.theory_errors,
            "theory_accuracy": self.theory_accuracy,
            "kernel": self.kernel,
            "warnings": list(map(str, self.warnings)),
            "notes": list(map(str, self.notes)),
            "partial": self.partial,
            "samples_done": self.samples_done,
            "failures": [{"sample": i, "reason": reason} for i, reason in self.failures.items()],
            "provenance": self.provenance,
        }
        return dict(jsonable(document))

    def per_agent(self) -> Any:
        """What `observe="per-agent"` has measured. It needs pandas.

        Returns:
            A DataFrame with a row for each sample and agent. Its columns are `sample`, `agent`,
            `group`, `gain`, `win_rate`, and `frozen` if any agents have strategies.
        """
        return per_agent_table(self.observables, self._indices, self.parameters["agents"])

    def rerun(self, sample: int) -> dict[str, Any]:
        """Compute one sample again from this record alone. It warns if the code has changed.

        Args:
            sample: The sample's index, from 0.

        Returns:
            Its numbers and arrays by name.
        """
        known, records = self.parameters, self.provenance["components"]
        observe = [component_of(record) for record in records if record["kind"] == "observable"]
        plan = make_plan(game_of(self), known["burn_in"], known["steps"], observe, known["seed"])
        now, then = (
            point_record(plan),
            {"parameters": plan.parameters, "provenance": self.provenance},
        )
        if identity_of(then) not in {identity_of(now), *first_identities(now, plan.components)}:
            warn("mgframe or a plugin has changed since this was stored", stacklevel=2)
        return measure(plan, to_int(sample, "sample", 0)).values

    def _heading(self) -> str:
        return f"Result of {self.samples_done} samples with seed {self.parameters['seed']}"

    def _remarks(self) -> list[str]:
        return [*(f"note: {n}" for n in self.notes), *(f"warning: {w}" for w in self.warnings)]

    def __repr__(self) -> str:
        lines = []
        for name, estimate in self.observables.items():
            value = theory_value(self, name)
            predicted = "" if value is None else f"  (theory {theory_text(value, estimate.error)})"
            lines.append(f"{name} = {estimate}{predicted}")
        chosen = chosen_closure(closure_text(self)) if self.theory else ""
        heading = self._heading() + f", {theory_title(chosen)}" * bool(chosen)
        return "\n  ".join([heading, *lines, *self._remarks()])

    def _repr_html_(self) -> str:
        header, rows = table_of(self)
        rows += [[name, str(e)] for name, e in self.observables.items() if not _is_number(e)]
        known = stated_parameters(self)
        size = f"N = {known['agents']}"
        if "alpha" in known:
            size += f", {history_size_text(known['histories'])}, α = {known['alpha']:.4g}"
        remarks = "".join(f"<p>{html_text(remark)}</p>" for remark in self._remarks())
        return html_table(header, rows, f"{self._heading()}: {size}") + remarks


def table_of(result: Result) -> tuple[list[str], list[list[str]]]:
    """A header, and a row for each number. A row without a prediction is shorter."""
    rows = []
    for name, estimate in numbers_of(result).items():
        mean, error, predicted = estimate.mean, estimate.error, theory_value(result, name)
        row = [name, rounded_to_error(mean, error), error_text(error, mean)]
        if predicted is not None and math.isfinite(predicted):
            row += [theory_text(predicted, error), _difference_text(estimate, predicted)]
        rows.append(row)
    header = ["", "mean", "± error", theory_title(closure_text(result)), "difference"]
    return header[: 5 if result.theory else 3], rows


def _difference_text(estimate: Estimate, predicted: float) -> str:
    all_alike = error_text(estimate.error, estimate.mean) == "0"
    return rounded_to_error(estimate.mean - predicted, None if all_alike else estimate.error, "+")


def closure_text(result: Result) -> str:
    """The closure that was asked for, with the one that it chose: "best: exact"."""
    return closure_label(result.parameters["closure"], result.closure_used)


def rules_of(result: Result) -> dict[str, Any]:
    """The arguments of `Game` other than its sizes. The plugins need not be loaded."""
    return _rules_with(result, lambda record: {"name": record["name"], **record["parameters"]})


def game_of(result: Result) -> Game:
    known, rules = result.parameters, _rules_with(result, component_of)
    size = {} if "groups" in known else {"agents": known["agents"]}
    return Game(**size, histories=known["histories"], **rules)


def _rules_with(result: Result, component: Callable[[Mapping[str, Any]], Any]) -> dict[str, Any]:
    rules = {key: result.parameters[key] for key in RULE_NAMES}
    groups = {name: dict(own) for name, own in result.parameters.get("groups", {}).items()}
    for record in result.provenance["components"]:
        if record["kind"] in RULE_NAMES:
            owner = groups[record["group"]] if "group" in record else rules
            owner[record["kind"]] = component(record)
    return rules | ({"groups": groups} if groups else {})


def settings_of(result: Result) -> dict[str, Any]:
    """The parameters that are single values, and each component's as `kind.key`.

    Those of a group begin with its name, as in `trend.agents` and `trend.learning.fraction`.
    """
    flat = with_flat_groups(result.parameters)
    flat.pop("observe", None)
    for record in result.provenance["components"]:
        if record["kind"] != "observable":
            owner = f"{record['group']}.{record['kind']}" if "group" in record else record["kind"]
            flat |= {f"{owner}.{key}": value for key, value in record["parameters"].items()}
    return flat


def stated_parameters(result: Result) -> dict[str, Any]:
    """The parameters, without the sizes that have no part in its game."""
    unused = () if result.provenance.get("uses_histories", True) else _OF_HISTORIES
    return {key: value for key, value in result.parameters.items() if key not in unused}


def _is_number(estimate: Estimate) -> bool:
    return isinstance(estimate.mean, float)


def numbers_of(result: Result) -> dict[str, Estimate]:
    return {name: e for name, e in result.observables.items() if _is_number(e)}


def doubtful(result: Result) -> set[str]:
    """The names whose mean ± error a warning calls into question. Figures mark them."""
    return result._doubtful


def asked_for(result: Result) -> list[dict[str, Any]]:
    """The sizes and lengths as an experiment gave them, once for each time it named this point."""
    return result._asked


def theory_value(result: Result, name: str) -> float | None:
    return (result.theory or {}).get(name)


def _entry(estimate: Estimate) -> dict[str, Any]:
    entry = {"mean": estimate.mean, "error": estimate.error}
    if estimate.mean is None:
        entry["samples"] = estimate.samples
    if estimate.x is not None:
        entry |= {"x": estimate.x, "x_label": estimate.x_label}
    return entry


def point_record(plan: Plan) -> dict[str, Any]:
    """All that is known of a point before its first sample."""
    origin = provenance(plan.components)
    for record, component in zip(origin["components"], plan.components, strict=True):
        remember(record, component)
    for record, (group, _) in zip(
        origin["components"], components_by_group(plan.game), strict=False
    ):
        if group is not None:
            record["group"] = group
    if not uses_histories(plan.game):
        origin["uses_histories"] = False
    return {"parameters": plan.parameters, "provenance": origin} | warnings_to_json(plan.warnings())


def assemble(
    record: Mapping[str, Any],
    samples: int,
    closure: str,
    tally: Tally,
    theory_part: Mapping[str, Any],
    failures: Mapping[int, str] = {},
    targets: Mapping[str, float | str] = {},
) -> Result:
    """`record` is from `point_record`, and `theory_part` holds the `theory` and its `warnings`."""
    predicted = theory_part["theory"]
    result = Result(
        parameters=with_later_options(record["parameters"])
        | {"samples": samples, "closure": closure},
        observables=tally.estimates(),
        theory=None if predicted is None else PredictedValues(predicted),
        kernel="+".join(sorted(tally.kernels)) or None,
        warnings=[*warnings_from_json(record), *warnings_from_json(theory_part)],
        provenance=record["provenance"],
        samples_done=tally.count,
        _indices=list(tally.indices),
        failures=dict(failures),
        closure_used=None if predicted is None else theory_part.get("closure") or closure,
        theory_errors=dict(theory_part.get("errors", {})),
        theory_accuracy=dict(theory_part.get("accuracy", {})),
    )
    if tally.count:
        doubtful(result).update(review(result, tally, _longer_burn_in))
    result.warnings.extend(decide(targets, result.observables, tally.count).warnings)
    if tally.count < samples:
        text = f"partial: {tally.count} of {samples} samples are done"
        result.warnings.append(Message(text, PARTIAL))
    return result


def _longer_burn_in(result: Result) -> str:
    """Twice all the steps so far, and at least the default."""
    steps = 2 * (result.parameters["burn_in"] + result.parameters["steps"])
    with suppress(InputError, PluginError):  # its plugins may not be loaded
        steps = max(steps, usual_burn_in(game_of(result)))
    return as_multiple(steps, stated_parameters(result).get("histories"))
