"""One point's measurements, with the theory beside them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

from mgframe._base.errors import suggest
from mgframe._base.files import jsonable
from mgframe._base.options import RULE_NAMES, with_later_options
from mgframe._base.values import to_int
from mgframe._measure.plan import Plan, make_plan
from mgframe._measure.provenance import provenance
from mgframe._measure.sample import measure
from mgframe._measure.statistics import Estimate, Tally, theory_text
from mgframe._measure.target import decide
from mgframe._simulation.game import Game


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """`result["c"]` is the `Estimate` of c."""

    parameters: dict[str, Any]
    observables: dict[str, Estimate]
    #: The predictions by name, with None for what is not predicted. None if there are none.
    theory: dict[str, Any] | None
    kernel: str | None
    warnings: list[str]
    #: The versions of mgframe and of each component.
    provenance: dict[str, Any]
    samples_done: int
    #: The reason for each sample that failed, by its index.
    failures: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _doubtful: set[str] = field(default_factory=set)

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

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document = {
            "parameters": self.parameters,
            "observables": {name: _entry(e) for name, e in self.observables.items()},
            "theory": self.theory,
            "kernel": self.kernel,
            "warnings": self.warnings,
            "notes": self.notes,
            "partial": self.partial,
            "samples_done": self.samples_done,
            "failures": [{"sample": i, "reason": reason} for i, reason in self.failures.items()],
            "provenance": self.provenance,
        }
        return dict(jsonable(document))

    def rerun(self, sample: int) -> dict[str, Any]:
        """Compute one sample again from this record alone, and give its values by name."""
        known = self.parameters
        game = Game(agents=known["agents"], memory=known["memory"], **rules_of(self))
        observe = [_spec(r) for r in self.provenance["components"] if r["kind"] == "observable"]
        plan = make_plan(game, known["burn_in"], known["steps"], observe, known["seed"])
        if provenance(plan) != self.provenance:
            warn("mgframe or a plugin has changed since this was stored", stacklevel=2)
        return measure(plan, to_int(sample, "sample", 0)).values

    def __repr__(self) -> str:
        lines = [f"Result of {self.samples_done} samples with seed {self.parameters['seed']}"]
        for name, estimate in self.observables.items():
            value = theory_value(self, name)
            beside = "" if value is None else f"  (theory {theory_text(value, estimate.error)})"
            lines.append(f"  {name} = {estimate}{beside}")
        return "\n".join([*lines, *(f"  warning: {warning}" for warning in self.warnings)])


def rules_of(result: Result) -> dict[str, Any]:
    specs = {record["kind"]: _spec(record) for record in result.provenance["components"]}
    return {key: specs.get(key, result.parameters[key]) for key in RULE_NAMES}


def settings_of(result: Result) -> dict[str, Any]:
    """The parameters that are single values, and each component's as `kind.key`."""
    flat = {key: value for key, value in result.parameters.items() if key != "observe"}
    for record in result.provenance["components"]:
        if record["kind"] != "observable":
            flat |= {f"{record['kind']}.{k}": v for k, v in record["parameters"].items()}
    return flat


def numbers_of(result: Result) -> dict[str, Estimate]:
    return {name: e for name, e in result.observables.items() if isinstance(e.mean, float)}


def doubtful(result: Result) -> set[str]:
    """The names whose mean ± error a warning calls into question. Figures mark them."""
    return result._doubtful


def theory_value(result: Result, name: str) -> float | None:
    return (result.theory or {}).get(name)


def _spec(record: Mapping[str, Any]) -> dict[str, Any]:
    return {"name": record["name"], **record["parameters"]}


def _entry(estimate: Estimate) -> dict[str, Any]:
    entry = {"mean": estimate.mean, "error": estimate.error}
    if estimate.mean is None:
        entry["samples"] = estimate.samples
    if estimate.x is not None:
        entry |= {"x": estimate.x, "x_label": estimate.x_label}
    return entry


def point_record(plan: Plan) -> dict[str, Any]:
    """All that is known of a point before its first sample."""
    return {
        "parameters": plan.parameters,
        "provenance": provenance(plan),
        "warnings": plan.warnings(),
    }


def assemble(
    record: Mapping[str, Any],
    samples: int,
    closure: str,
    tally: Tally,
    beside: Mapping[str, Any],
    failures: Mapping[int, str] = {},
    targets: Mapping[str, float] = {},
) -> Result:
    warnings = [*record["warnings"], *tally.warnings(), *beside["warnings"]]
    warnings += decide(targets, tally.estimates(), tally.count).warnings
    if tally.count < samples:
        warnings.append(f"partial: {tally.count} of {samples} samples are done")
    return Result(
        parameters=with_later_options(record["parameters"])
        | {"samples": samples, "closure": closure},
        observables=tally.estimates(),
        theory=beside["theory"],
        kernel="+".join(sorted(tally.kernels)) or None,
        warnings=warnings,
        provenance=record["provenance"],
        samples_done=tally.count,
        failures=dict(failures),
    )
