"""Every option of a game, declared once.

`Game`, the commands, experiment files, stored records and the theory's scope all follow from
these tables. They need no NumPy, so `mgframe --help` can read them.
"""

from collections.abc import Mapping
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
ALPHA = Option(
    name="alpha", type="float", default=None, help="p/N. Any two of N, M and alpha fix the third."
)
SIZES = (AGENTS, MEMORY, ALPHA)

RULES = (
    Option(
        name="strategies",
        type="int",
        default=2,
        help="Strategies, 1 to 16.",
        letter="S",
        minimum=1,
        maximum=16,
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
        help="none, additive:T=0.5 or multiplicative:T=0.5.",
        in_theory=True,
    ),
    Option(name="payoff", type="component", default="linear", help="linear or sign."),
    Option(
        name="tables",
        type="component",
        default="binary",
        help="binary, gaussian, mixed-memory:m=3,fraction=0.5, correlated:r=0.25 or "
        "grand-canonical:producers=0.3.",
        in_theory=True,
    ),
    Option(
        name="learning",
        type="component",
        default="standard",
        help="standard, impact:k=0.2, forgetting:gamma=0.1, threshold:epsilon=0.1, "
        "majority:fraction=0.25, combined, dollar or batch.",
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
    ),
    Option(
        name="bias",
        type="float",
        default=0.0,
        help="q(0) = bias + spread * a unit Gaussian.",
        minimum=-1e9,
        maximum=1e9,
    ),
    Option(name="spread", type="float", default=0.0, help="See --bias.", minimum=0, maximum=1e9),
)

OPTIONS = (*SIZES, *RULES)
RULE_NAMES = tuple(option.name for option in RULES)
OPTION_NAMES = tuple(option.name for option in OPTIONS)
#: The option that each letter stands for.
BY_LETTER = {option.letter: option.name for option in OPTIONS if option.letter}
#: The kinds of component that make up a game.
GAME_KINDS = tuple(option.name for option in RULES if option.type == "component")


def with_later_options(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """A record's parameters, with the default for each option that it was written without."""
    defaults = {option.name: option.default for option in RULES if option.later}
    filled = defaults | dict(parameters)
    return {name: filled[name] for name in OPTION_NAMES if name in filled} | filled


def without_later_defaults(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters as the first release would have written them, as far as it could."""
    defaults = {option.name: option.default for option in RULES if option.later}
    return {
        name: value
        for name, value in parameters.items()
        if name not in defaults or value != defaults[name]
    }
