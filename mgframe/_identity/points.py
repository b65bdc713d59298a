"""A point is known by what decides its numbers: its settings, and each component's name,
parameters and revision. Versions and hashes of source are only its provenance.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from mgframe._base.digest import digest
from mgframe._base.options import GAME_KINDS, RULES, without_later_defaults
from mgframe._base.values import without_round_off
from mgframe._identity.classes import Component, state_of
from mgframe._identity.fingerprint import ByBytes
from mgframe._identity.libraries import libraries_used
from mgframe._identity.provenance import origin_of, revision_text

Record = Mapping[str, Any]

_FIRST_REVISION = revision_text(1, "mgframe 0.1.0")
_LATER_DEFAULTS = {(rule.name, rule.default, _FIRST_REVISION) for rule in RULES if rule.later}
_SAID_ELSEWHERE = (*GAME_KINDS, "observe", "alpha")
# The built-ins' source in 0.1.0, as a wheel and as a source tree. It is in its subclasses' hashes.
_FIRST_BUILT_INS = ("4caed4bd0287dc3c", "119bb78b98d96275")


def identity_of(record: Record) -> str:
    """`record` has a point's `parameters` and `provenance`, as any release wrote them."""
    components = record["provenance"]["components"]
    return _identity(record, [code_of(component) for component in components])


def code_of(component: Record) -> str:
    """Records of 0.1.0 have no `identity`. Its built-ins count as the first revision."""
    if "identity" in component:
        return str(component["identity"])
    built_in = component["package"] == "mgframe 0.1.0"
    return _FIRST_REVISION if built_in else f"file {component['code']}"


def first_identities(record: Record, own_components: Sequence[Component]) -> set[str]:
    """Those that a record of 0.1.0 has, if it was made with the very same plugin files."""
    components = record["provenance"]["components"]
    if all(component["identity"].startswith("built-in") for component in components):
        return set()
    if any(origin_of(own).overrides for own in own_components):
        return set()
    return {
        _identity(
            record,
            [
                known["identity"]
                if known["identity"].startswith("built-in")
                else f"file {ByBytes({'mgframe_plugins': hashed}).of(type(own), state_of(own))}"
                for known, own in zip(components, own_components, strict=True)
            ],
        )
        for hashed in _FIRST_BUILT_INS
    }


def _identity(record: Record, codes: Sequence[str]) -> str:
    settings = without_later_defaults(record["parameters"])
    components = [
        (_role(component), component["name"], _rounded(component["parameters"]), code)
        for component, code in zip(record["provenance"]["components"], codes, strict=True)
        if (component["kind"], component["name"], code) not in _LATER_DEFAULTS
    ]
    numbers = {key: value for key, value in settings.items() if key not in _SAID_ELSEWHERE}
    if "groups" in numbers:  # their order decides which random streams each of them draws
        numbers["groups"] = [(name, _rounded(own)) for name, own in numbers["groups"].items()]
    return digest([_rounded(numbers), sorted(components, key=lambda component: component[:2])])


def _role(component: Record) -> str:
    kind = str(component["kind"])
    return f"{component['group']}.{kind}" if "group" in component else kind


def libraries_in(provenance: Record) -> tuple[str, ...]:
    """Those whose version may change the numbers of a stored point."""
    components = provenance["components"]
    has_plugins = not all(code_of(component).startswith("built-in") for component in components)
    return libraries_used([component["kind"] for component in components], has_plugins)


def _rounded(values: Record) -> dict[str, Any]:
    return {key: without_round_off(v) + 0.0 if type(v) is float else v for key, v in values.items()}


def code_differences(records: Sequence[Record]) -> list[str]:
    """For points of the same game: what each one has that not all of them have."""
    each = [
        [(c["name"], _rounded(c["parameters"]), code_of(c)) for c in record["components"]]
        for record in records
    ]

    def words(name: str, parameters: Record, code: str) -> str:
        namesakes = [other for own in each for other in own if other[0] == name]
        values = ",".join(f"{key}={value}" for key, value in parameters.items())
        unlike_values = any(other[1] != parameters for other in namesakes)
        unlike_code = any(other[2] != code for other in namesakes)
        code = code.removeprefix("built-in ")[:13]
        return name + f":{values}" * unlike_values + f" {code}" * unlike_code

    return [
        ", ".join(words(*part) for part in own if not all(part in other for other in each)) or "-"
        for own in each
    ]
