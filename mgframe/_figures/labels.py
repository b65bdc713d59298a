"""The labels of axes, and whatever else the components declare about their quantities."""

import re
import textwrap
from collections.abc import Iterable
from functools import lru_cache

from mgframe._analysis.varied import group_of
from mgframe._base.drawing import Drawing
from mgframe._figures import style
from mgframe._measure.recall import Record, drawings_of, loaded_class
from mgframe._measure.result import Result
from mgframe._model.components.component import declared_parameters

GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "zeta": "ζ", "eta": "η",
    "theta": "θ", "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "xi": "ξ", "rho": "ρ",
    "sigma": "σ", "tau": "τ", "phi": "φ", "chi": "χ", "psi": "ψ", "omega": "ω",
}  # fmt: skip
_SYMBOL = re.compile(rf"([A-Za-z]|{'|'.join(GREEK)})(?:([0-9])|_([A-Za-z0-9]))?")
_OPTIONS = {
    "alpha": r"$\alpha = p/N$",
    "agents": "$N$",
    "memory": "$M$",
    "histories": "$p$",
    "strategies": "$S$",
    "learning_rate": r"$\eta$",
    "external_bid": "external bid $A_e$",
    "comfort": "comfort level",
    "burn_in": "burn-in",
}
_LONGEST_HELP, _LETTERS_IN_A_LINE = 56, 30


def symbol(name: str) -> str:
    """A name that spells a symbol, such as mu2 or chi_R, as that symbol. Any other as words."""
    if found := _SYMBOL.fullmatch(name):
        letter, subscript = found[1], found[2] or found[3]
        return "$" + "\\" * (letter in GREEK) + letter + (f"_{subscript}$" if subscript else "$")
    return style.literal(re.sub(r"(?<=[a-z]{2})_(?=[a-z]{2})", " ", name))


class Labels:
    """For the components of these points. One whose plugin is not loaded declares nothing."""

    def __init__(self, points: Iterable[Result]) -> None:
        self._results: dict[str, Drawing] = {}
        self._parameters: dict[str, str] = {}
        records = {
            (record.get("group"), record["kind"], record["name"]): record
            for point in points
            for record in point.provenance["components"]
        }
        for record in records.values():
            self._add(record)

    def _add(self, record: Record) -> None:
        cls, drawings = loaded_class(record), drawings_of(record)
        self._results |= {k: v for k, v in drawings.items() if k not in record["parameters"]}
        specs = declared_parameters(cls) if cls else {}
        for name in record["parameters"]:
            label = _typeset(drawings[name].label) if name in drawings else ""
            described = _parameter_label(name, specs[name].help if name in specs else "")
            key = ".".join(filter(None, (record.get("group"), record["kind"], name)))
            self._parameters[key] = label or described

    def drawing(self, name: str) -> Drawing:
        return self._results.get(name, Drawing())

    def of_result(self, name: str) -> str:
        return _typeset(self.drawing(name).label) or symbol(name)

    def of_setting(self, key: str) -> str:
        group = group_of(key)
        option = key.removeprefix(f"{group}.")
        if group and option == "agents":
            return style.literal(f"agents in the group {group}")
        label = _OPTIONS.get(option) or self._parameters.get(key) or symbol(key.rpartition(".")[2])
        return label + style.literal(f" ({group})") * bool(group)


def _parameter_label(name: str, help: str) -> str:
    """A help such as "the fraction of producers" says more than the name alone."""
    if not _SYMBOL.fullmatch(name) and name in help.split() and len(help) <= _LONGEST_HELP:
        return _in_lines(help.removeprefix("the "))
    return symbol(name)


def _in_lines(text: str) -> str:
    """Broken, if it is longer than the side of a panel."""
    return "\n".join(map(style.literal, textwrap.wrap(text, _LETTERS_IN_A_LINE)))


@lru_cache(256)
def _typeset(label: str) -> str:
    """A declared label may hold mathematics. If that cannot be read, it is shown as it is."""
    from matplotlib.mathtext import MathTextParser

    if "$" not in label:
        return _in_lines(label)
    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return style.literal(label)
    return label
