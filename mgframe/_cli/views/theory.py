"""Predictions as a table, in each form that `mgframe theory` prints."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mgframe._base.messages import NOT_ERGODIC, kind_of
from mgframe._base.options import RULES
from mgframe._base.values import brief
from mgframe._cli import forms, output
from mgframe._measure.statistics import error_text, rounded_to_error
from mgframe._model.components.theory import Prediction, chosen_closure, closure_label

_DEFAULTS = {rule.name: rule.default for rule in RULES}
# Where the curves of a closure that predicts Δ₂ are given: f, and the lag τ/p.
_FREQUENCIES = np.linspace(0, 6, 121).round(12)
_LAGS = np.linspace(0.05, 8, 160).round(12)


@dataclass(frozen=True)
class Solved:
    #: The rules, and the closure that was asked for.
    setting: dict[str, Any]
    alphas: list[float]
    #: By α. The theory may have declined some.
    predictions: dict[float, Prediction]

    @property
    def _alpha_c(self) -> float | None:
        return next(iter(self.predictions.values())).alpha_c

    @property
    def _closures(self) -> list[str]:
        """Those that answered, or "" for the default's."""
        asked, found = self.setting["closure"], self.predictions.values()
        return list(dict.fromkeys(chosen_closure(closure_label(asked, p.closure)) for p in found))

    def _points(self) -> list[dict[str, Any]]:
        names = [name for found in self.predictions.values() for name in found.values]
        empty = dict.fromkeys(["ergodic", *names, "closure"])
        points = [{"alpha": alpha} | empty for alpha in self.alphas]
        for alpha, point in zip(self.alphas, points, strict=True):
            if found := self.predictions.get(alpha):
                point.update(found.values, ergodic=found.ergodic, closure=found.closure)
        return points

    def _errors(self, alpha: float) -> dict[str, float]:
        return dict(self.predictions[alpha].errors) if alpha in self.predictions else {}

    def document(self) -> dict[str, Any]:
        points = self._points()
        for point in points:
            found = self.predictions.get(point["alpha"]) or Prediction({})
            point.update(errors=dict(found.errors), accuracy=dict(found.accuracy))
            if (delta2 := found.recurrence(_LAGS)) is not None:
                point["delta2"] = {"x": _LAGS, "x_label": "τ/p", "mean": delta2}
                if (rho := found.density(_FREQUENCIES)) is not None:
                    point["rho"] = {"x": _FREQUENCIES, "x_label": "f", "mean": rho}
        return {"parameters": self.setting, "alpha_c": self._alpha_c, "points": points}

    def write_csv(self) -> None:
        with_errors = dict.fromkeys(name for alpha in self.alphas for name in self._errors(alpha))
        rows = []
        for point in self._points():
            errors = self._errors(point["alpha"])
            point["closure_used"] = point.pop("closure")
            point |= {f"{name}_error": errors.get(name) for name in with_errors}
            rows.append(self.setting | {"alpha_c": self._alpha_c} | point)
        forms.write_csv(rows)

    def write_latex(self) -> None:
        transition = "" if self._alpha_c is None else f"; alpha_c = {self._alpha_c:#.6g}"
        forms.write_latex(*self._table(), f"Stationary theory: {self._heading()}{transition}.", 0)

    def show(self) -> None:
        output.say(self._heading())
        output.say("" if self._alpha_c is None else f"alpha_c = {self._alpha_c:#.6g}\n")
        output.table(*self._table(), 0)
        if not all(found.ergodic for found in self.predictions.values()):
            output.say()
            output.paragraph(f"{self._on_the_start()}. A '-' is not predicted.")

    def _on_the_start(self) -> str:
        """A theory that does not follow the start says why in a warning."""
        for found in self.predictions.values():
            for warning in found.warnings:
                if kind_of(warning) == NOT_ERGODIC:
                    return f"Where ergodic is 'no', {warning}"
        where = "Where it is not ergodic" if self._alpha_c is None else "Below alpha_c"
        return f"{where} the state depends on the start (--bias and --spread)"

    def _heading(self) -> str:
        of_tables = self.setting["population"] == _DEFAULTS["population"]
        always = ("history", "noise") if of_tables else ()
        shown = {
            name: value
            for name, value in self.setting.items()
            if name in always or value != _DEFAULTS.get(name)
        }
        if len(self._closures) == 1:
            shown["closure"] = self._closures[0]
        return ", ".join(f"{name} {brief(value)}" for name, value in shown.items() if value != "")

    def _table(self) -> tuple[list[str], list[list[str]]]:
        points = self._points()
        names = [name for name in points[0] if any(point[name] is not None for point in points)]
        if len(self._closures) == 1:
            names.remove("closure")
        rows = [
            [_cell(point[name], self._errors(point["alpha"]).get(name)) for name in names]
            for point in points
        ]
        return names, rows


def _cell(value: float | bool | str | None, error: float | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if not error or error < 1e-6 * abs(value):
        return f"{value:.5g}"
    return f"{rounded_to_error(value, error)} ± {error_text(error)}"
