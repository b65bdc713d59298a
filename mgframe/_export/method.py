"""A paragraph for a paper that says how some results were obtained."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mgframe._analysis.varied import Varied
from mgframe._base.errors import InputError
from mgframe._base.options import GAME_KINDS, NO_POPULATION, RULES, history_size_key
from mgframe._base.values import brief, counted, listed
from mgframe._measure.recall import loaded_class
from mgframe._measure.result import Result, closure_text, stated_parameters

# A longer list of values is given by its ends.
_MOST_LISTED = 8
_ESTIMATOR = "Estimator:"
_SUBJECTS = {
    "history": "The history",
    "noise": "The decision noise",
    "payoff": "The payoff",
    "tables": "The distribution of the look-up tables",
    "learning": "The learning rule",
    "population": "The population of agents",
}
_NUMBERS = {
    "memory": "the memory is",
    "strategies": "the number of strategies is",
    "learning_rate": "the learning rate is",
    "bias": "the mean of the initial valuation differences is",
    "spread": "the standard deviation of those differences is",
    "external_bid": "the constant external bid is",
    "comfort": "the comfort level, as a share of N, is",
}


def method_text(results: Iterable[Result]) -> str:
    points = [point for point in results if point.samples_done]
    if not points:
        raise InputError("no sample is done yet, so there is no method to describe: run the sweep")
    varied = Varied(points)
    game = _sizes(points, varied), _rules(points), _groups(points)
    measuring = _lengths(points), _estimators(points), _theory(points), _software(points)
    return " ".join(filter(None, (*game, *measuring)))


def _values(values: Iterable[Any], unit: str = "", digits: int = 6, word: str = "and") -> str:
    found = list(dict.fromkeys(values))
    ordered = all(isinstance(value, int | float) for value in found)
    found = sorted(found) if ordered else found
    texts = [(f"{v:.{digits}g}" if isinstance(v, float) else brief(v)) + unit for v in found]
    if ordered and len(texts) > _MOST_LISTED:
        return f"{texts[0]} to {texts[-1]} ({len(texts)} values)"
    return listed(texts, word)


def _each(points: Sequence[Result], key: str) -> list[Any]:
    return [point.parameters[key] for point in points]


def _has_tables(points: Sequence[Result]) -> bool:
    return NO_POPULATION in _each(points, "population")


def _sizes(points: Sequence[Result], varied: Varied) -> str:
    if not any("alpha" in stated_parameters(point) for point in points):
        return f"We simulated the Minority Game with N = {_values(_each(points, 'agents'))} agents."
    histories = f"the number of histories is p = {_values(_each(points, 'histories'))}"
    if history_size_key(point.parameters for point in points) == "memory":
        histories = f"the memory is M = {_values(_each(points, 'memory'))}, with p = 2^M histories"
    asked = [settings["alpha"] for _, settings in varied.cells]
    actual = [point.parameters["alpha"] for point, _ in varied.cells]
    text = (
        f"We simulated the Minority Game at alpha = p/N = {_values(asked, digits=4)}. The number "
        f"of agents is N = {_values(_each(points, 'agents'))}, and {histories}"
    )
    if (shift := max(abs(real / meant - 1) for real, meant in zip(actual, asked, strict=True))) > 0:
        text += (
            f". Since both are whole numbers, the actual alpha differs by up to {shift * 100:.2g}%"
        )
    strategies = _each(points, "strategies")
    if _has_tables(points) or set(strategies) != {2}:
        unless = ", unless its group sets another number" * _is_set_by_a_group(points, "strategies")
        text += f". Each agent holds S = {_values(strategies, word='or')} strategies{unless}"
    return f"{text}."


def _is_set_by_a_group(points: Sequence[Result], key: str) -> bool:
    groups = (group for point in points for group in point.parameters.get("groups", {}).values())
    return any(key in group for group in groups)


def _records(
    points: Sequence[Result], kind: str, group: str | None = None
) -> dict[str, list[Mapping[str, Any]]]:
    """The components of one kind by name: the game's, or those that a group has set."""
    named: dict[str, list[Mapping[str, Any]]] = {}
    for point in points:
        for record in point.provenance["components"]:
            if record["kind"] == kind and record.get("group") == group:
                named.setdefault(record["name"], []).append(record)
    return named


def _paragraphs(record: Mapping[str, Any]) -> list[str]:
    """A component's own description, if its plugin is loaded."""
    cls = loaded_class(record)
    is_built_in = (record["package"] or "").startswith("mgframe ")
    # A user's plugin may bear the name of a built-in, whose words would then be wrong for it.
    if cls is None or cls.__module__.startswith("mgframe_plugins") != is_built_in:
        return []
    text = inspect.cleandoc(cls.__doc__ or "").replace("`", "")
    return [" ".join(part.split()) for part in text.split("\n\n") if part.strip()]


def _described(name: str, records: Sequence[Mapping[str, Any]]) -> str:
    keys = dict.fromkeys(key for record in records for key in record["parameters"])
    given = {key: [record["parameters"].get(key) for record in records] for key in keys}
    settings = [
        f"{key} = {_values((value for value in values if value is not None), word='or')}"
        for key, values in given.items()
        if any(value is not None for value in values)
    ]
    text = f"'{name}'" + (f" with {listed(settings)}" if settings else "")
    about = _paragraphs(records[0])
    if not about:
        return text
    # Only the capital of an ordinary first word goes, and not that of a symbol.
    words = re.sub(r"^[A-Z](?=[a-z]+\b)", lambda first: first[0].lower(), about[0].rstrip("."))
    return f"{text} ({words})"


def _rules(points: Sequence[Result]) -> str:
    def is_worth_saying(name: str, default: object, always: bool) -> bool:
        # A population leaves at their defaults the rules that it does not use.
        return set(_each(points, name)) != {default} or (always and _has_tables(points))

    sentences, numbers = [], []
    for rule in RULES:
        if rule.name in GAME_KINDS:
            if is_worth_saying(rule.name, rule.default, rule.name != "population"):
                named = _records(points, rule.name)
                choices = [_described(name, records) for name, records in named.items()]
                # A folder from before there was such a kind has no record of its default.
                choices = choices or [f"'{rule.default}'"]
                subject = _SUBJECTS.get(rule.name, f"The {rule.name}")
                sentences.append(f"{subject} is {listed(choices, 'or')}.")
        elif rule.name != "strategies" and is_worth_saying(rule.name, rule.default, not rule.later):
            words = _NUMBERS.get(rule.name, f"the {rule.label} is")
            numbers.append(f"{words} {_values(_each(points, rule.name), word='or')}")
    if numbers:
        sentences.append(f"T{listed(numbers)[1:]}.")
    return " ".join(sentences)


def _groups(points: Sequence[Result]) -> str:
    given: dict[str, dict[str, list[Any]]] = {}
    for point in points:
        for name, group in point.parameters.get("groups", {}).items():
            for key, value in group.items():
                given.setdefault(name, {}).setdefault(key, []).append(value)
    if not given:
        return ""
    sentences = [
        "The agents form groups, which bid into one market and see one history. A group follows "
        "those of the rules above that its agents use, except where it has its own."
    ]
    for name, settings in given.items():
        where = sum(name in point.parameters.get("groups", {}) for point in points)
        at = f", at {where} of the {len(points)} points," * (where < len(points))
        agents = counted(_values(settings.pop("agents"), word="or"), "agent")
        sentences.append(f"The group '{name}'{at} has {agents}.")
        own = [_own_rule(points, name, key, values) for key, values in settings.items()]
        sentences += [f"For them {listed(own)}."] if own else []
    return " ".join(sentences)


def _own_rule(points: Sequence[Result], group: str, key: str, values: list[Any]) -> str:
    if key not in GAME_KINDS:
        return f"{_NUMBERS[key]} {_values(values, word='or')}"
    choices = [_described(*named) for named in _records(points, key, group).items()]
    if key == "population" and NO_POPULATION in values:
        choices.append("one of look-up tables")
    return f"t{_SUBJECTS[key][1:]} is {listed(choices, 'or')}"


def _steps(points: Sequence[Result], key: str) -> str:
    """As a count or as a multiple of p, whichever takes fewer values."""
    counts = _each(points, key)
    multiples = [n / p for n, p in zip(counts, _each(points, "histories"), strict=True)]
    if len(set(multiples)) < len(set(counts)):
        return _values(multiples, "p", word="or")
    if len(set(multiples)) == 1 and multiples[0].is_integer() and multiples[0]:
        return f"{counts[0]} (that is {multiples[0]:g}p)"
    return _values(counts, word="or")


def _lengths(points: Sequence[Result]) -> str:
    done = [point.samples_done for point in points]
    text = (
        f"In each sample the first {_steps(points, 'burn_in')} steps were discarded as burn-in, "
        f"and the next {_steps(points, 'steps')} steps were measured."
    )
    if set(done) == {1}:
        return f"{text} Each point is 1 sample, and so has no error."
    text += (
        f" Each point is the mean over {_values(done, word='or')} independent samples, and its "
        "error is the standard error of that mean."
    )
    if partial := sum(point.partial for point in points):
        text += f" At {partial} of the {len(points)} points some samples are still missing."
    return text


def _estimators(points: Sequence[Result]) -> str:
    sentences = []
    for name, records in _records(points, "observable").items():
        about = _paragraphs(records[0])
        own = [text.removeprefix(_ESTIMATOR) for text in about if text.startswith(_ESTIMATOR)]
        sentences.append(own[0].strip() if own else f"We measured {_described(name, records)}.")
        if own and records[0]["parameters"]:
            sentences.append(f"We used {_described(name, records).partition(' (')[0]}.")
    return " ".join(sentences)


def _theory(points: Sequence[Result]) -> str:
    closures = list(dict.fromkeys(f"'{closure_text(point)}'" for point in points if point.theory))
    if not closures:
        return ""
    plural = "s" * (len(closures) > 1)
    return f"The theory is for N → ∞, with the closure{plural} {listed(closures)}."


def _software(points: Sequence[Result]) -> str:
    versions = _values(point.provenance["mgframe"] for point in points)
    seeds = list(dict.fromkeys(_each(points, "seed")))
    plugins = dict.fromkeys(
        record["package"] or f"'{record['name']}' (code {record['code']})"
        for point in points
        for record in point.provenance["components"]
        if not (record["package"] or "").startswith("mgframe ")
    )
    text = f"The simulations used mgframe {versions} with the seed{'s' * (len(seeds) > 1)} "
    text += _values(seeds)
    return text + (f", and the plugin code {listed(list(plugins))}." if plugins else ".")
