"""Every option of a game, declared once.

`Game`, the commands, experiment files, stored records and the theory's scope all follow from
these tables. They need no NumPy, so `mgframe --help` can read them.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True, kw_only=True)
class Option:
    name: str
    #: A component's option bears the name of its kind.
    type: Literal["int", "float", "component"]
    default: Any
    help: str
    #: The letter that the field uses for it: -N on the command line, and N= in Python and files.
    letter: str = ""
    minimum: float | None = None
    maximum: float | None = None
    #: Whether `predict` and `mgframe theory` take it.
    in_theory: bool = False
    #: Whether it came after the first release. At its default such an option is no part of a
    #: point's identity. Away from it, only a theory that `knows` the option is asked.
    later: bool = False

    @property
    def label(self) -> str:
        """How messages name it."""
        return self.name.replace("_", " ") + (f" ({self.letter})" if self.letter else "")


AGENTS = Option(
    name="agents", type="int", default=2049, help="Agents.", letter="N",
    minimum=1, maximum=2**31 - 1,
)  # fmt: skip
MEMORY = Option(
    name="memory", type="int", default=12, help="Memory: p = 2^M histories.", letter="M",
    minimum=1, maximum=62,
)  # fmt: skip
HISTORIES = Option(
    name="histories", type="int", default=None, help="Any number p of histories, in place of -M.",
    letter="P", minimum=1, maximum=2**62,
)  # fmt: skip
ALPHA = Option(
    name="alpha", type="float", default=None, help="p/N. Any two of N, M and alpha fix the third."
)
SIZES = (AGENTS, MEMORY, HISTORIES, ALPHA)
#: What the option `population` holds in a game of look-up tables.
NO_POPULATION = "none"

RULES = (
    Option(
        name="strategies",
        type="int",
        default=2,
        help="Strategies, 1 to 16.",
        letter="S",
        minimum=1,
        maximum=16,
        in_theory=True,
    ),
    Option(
        name="history",
        type="component",
        default="true",
        help="true, consistent-fake:zeta=0.3,kappa=1, inconsistent-fake or cycle.",
        in_theory=True,
    ),
    Option(
        name="noise",
        type="component",
        default="none",
        help="none, additive:T=0.5, multiplicative:T=0.5 or logit:T=0.5.",
        in_theory=True,
    ),
    Option(name="payoff", type="component", default="linear", help="linear or sign."),
    Option(
        name="tables",
        type="component",
        default="binary",
        help="binary, gaussian, mixed-memory:m=3,fraction=0.5, correlated:r=0.25, "
        "biased:a=0.6, grand-canonical:producers=0.3 or grand-canonical:n_s=8,n_p=1.",
        in_theory=True,
    ),
    Option(
        name="learning",
        type="component",
        default="standard",
        help="standard, impact:k=0.2, forgetting:gamma=0.1, threshold:epsilon=0.1, "
        "majority:fraction=0.25, combined, dollar, batch, horizon:steps=100 or "
        "evolution:every=1000,count=5.",
        in_theory=True,
        later=True,
    ),
    Option(
        name="learning_rate",
        type="float",
        default=1.0,
        help="The learning rate eta.",
        minimum=1e-9,
        maximum=1e9,
        in_theory=True,
    ),
    Option(
        name="bias",
        type="float",
        default=0.0,
        help="q(0) = bias + spread * a unit Gaussian.",
        minimum=-1e9,
        maximum=1e9,
        in_theory=True,
    ),
    Option(
        name="spread",
        type="float",
        default=0.0,
        help="See --bias.",
        minimum=0,
        maximum=1e9,
        in_theory=True,
    ),
    Option(
        name="external_bid",
        type="float",
        default=0.0,
        help="A constant A_e that is added to the total bid A.",
        minimum=-1e9,
        maximum=1e9,
        in_theory=True,
        later=True,
    ),
    Option(
        name="comfort",
        type="float",
        default=0.5,
        help="El Farol's comfort level w, as a share of N. It adds -sqrt(N) (2w - 1) to A_e.",
        minimum=0,
        maximum=1,
        in_theory=True,
        later=True,
    ),
    Option(
        name="population",
        type="component",
        default=NO_POPULATION,
        help="Agents that decide for themselves, in place of tables and valuations: "
        "q-learning, genes, capital, inner-product, two-assets, arthur, rooms or kolkata.",
        in_theory=True,
        later=True,
    ),
)

OPTIONS = (*SIZES, *RULES)
RULE_NAMES = tuple(option.name for option in RULES)
OPTION_NAMES = tuple(option.name for option in OPTIONS)
#: The option that each letter stands for.
BY_LETTER = {option.letter: option.name for option in OPTIONS if option.letter}
#: The kinds of component that make up a game.
GAME_KINDS = tuple(option.name for option in RULES if option.type == "component")
#: What a group may set for itself, besides the number of its agents. The rest is the market's.
GROUP_OPTIONS = (
    MEMORY,
    *(rule for rule in RULES if rule.name not in ("history", "payoff", "external_bid", "comfort")),
)
MOST_GROUPS = 64
_LATER_DEFAULTS = {option.name: option.default for option in RULES if option.later}


def with_later_options(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A record's parameters, with a value for each option that it was written without."""
    filled = _LATER_DEFAULTS | dict(parameters)
    if filled.get("memory"):
        filled["histories"] = 1 << filled["memory"]
    return {name: filled[name] for name in OPTION_NAMES if name in filled} | filled


def without_later_defaults(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as the first release would have written them, as far as it could."""
    implied = dict(_LATER_DEFAULTS)
    if parameters.get("memory"):
        implied["histories"] = 1 << parameters["memory"]
    return {
        name: value
        for name, value in parameters.items()
        if name not in implied or value != implied[name]
    }


def with_flat_groups(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters with each setting of a group under a name such as `trend.agents`."""
    flat = {key: value for key, value in parameters.items() if key != "groups"}
    for name, group in parameters.get("groups", {}).items():
        flat |= {f"{name}.{key}": value for key, value in group.items()}
    return flat


def memory_of(histories: int) -> int | None:
    """M, if there are 2^M histories for some M from 1 up."""
    return histories.bit_length() - 1 if histories > 1 and histories.bit_count() == 1 else None


def history_size_key(points: Iterable[Mapping[str, Any]]) -> str:
    """Which of "memory" and "histories" to show for these parameters. The other only repeats it."""
    return "memory" if all(point.get("memory") for point in points) else "histories"


def history_size_text(histories: int) -> str:
    """How messages give a number of histories: "M = 6", or "P = 10" where there is no M."""
    memory = memory_of(histories)
    return f"M = {memory}" if memory else f"P = {histories}"
