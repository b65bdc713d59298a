"""Each command of the gallery gives what its entry claims."""

import re
from types import SimpleNamespace

import pytest
from support.commands import ROOT, command, strict_json

from mgframe._figures.reproduce import figure_names
from mgframe._model.components.registry import registry

GALLERY = (ROOT / "docs" / "gallery.md").read_text()
COMMANDS = dict(re.findall(r"^### (.+)\n(?:(?![#`]{2}).*\n)*```sh\nmgframe ([^`]+)", GALLERY, re.M))


def near(value, expected, share=0.1):
    return abs(value - expected) <= share * abs(expected)


# The standard game, for comparison, has sigma2 = 2.1 at α = 1/8, 1.5 at 0.16, 0.32 at 1 and 0.50
# at 2. With fake history it has H = 0.147 and sigma2 = 0.35 at α = 1, and phi = 0.24 and
# sigma2 = 0.55 at α = 2. Its H is 0 at α = 1/4.
CLAIMS = {
    "Volatility": lambda n: n.sigma2 < 0.2 and n.H > 0.01,
    "The start": lambda n: n.sigma2 < 0.1,
    "More strategies": lambda n: near(n.alpha_c, 0.825, 0.002) and n.H < 0.15,
    "Fake history": lambda n: near(n.mu2, 1, 0.01) and near(n.sigma2, 0.5, 0.15),
    "Mixed memories": lambda n: n.gain_short < 0 < n.gain_long,
    "Additive noise": lambda n: n.sigma2 < 1,
    "Multiplicative noise": lambda n: near(n.alpha_c, 0.082, 0.01) and n.H > 0.02,
    "Logit choice": lambda n: n.sigma2 < 1,
    "Gaussian tables": lambda n: near(n.sigma2, 0.5),
    "Correlated tables": lambda n: near(n.alpha_c, 0.161, 0.01) and n.H > 0.01,
    "El Farol's bar": lambda n: near(n.attendance, 600, 0.001),
    "The grand-canonical game": lambda n: n.active < 0.5 and n.H < 0.02,
    "The sign payoff": lambda n: near(n.sigma2, 0.55),
    "Market impact": lambda n: n.phi > 0.4 and n.sigma2 < 0.5,
    "Forgetting": lambda n: n.sigma2 > 1,
    "Majority agents": lambda n: n.phi_majority > 0.95 and n.H > 0.3,
    "Several rules at once": lambda n: n.sigma2 < 0.021,
    "The batch game": lambda n: near(n.alpha_c, 0.3374, 0.001) and n.sigma2 > 0.4,
    "A finite horizon": lambda n: n.sigma2 > 1,
    "The dollar game": lambda n: n.A2 > 20 and n.sigma2 < n.A2 / 10,
    "Evolution": lambda n: n.sigma2 < 0.1,
    "Q-learning": lambda n: n.sigma2 < 0.5,
    "Genes": lambda n: n.extremes > 0.3,
    "Capital": lambda n: near(n.survivors, 0.5, 0.2) and n.H > 0.1,
    "The inner-product game": lambda n: n.sigma2 < 1,
    "Two assets": lambda n: n.share > 0.55,
    "Arthur's forecasters": lambda n: 55 < n.attendance < 60,
    "More than two choices": lambda n: n.sigma2 < 0.5,
    "The Kolkata Paise Restaurant problem": lambda n: near(n.utilisation, 0.8, 0.01),
}


@pytest.mark.slow
@pytest.mark.parametrize("entry", COMMANDS)
def test_a_command_gives_what_its_entry_claims(entry):
    found = strict_json(command(COMMANDS[entry].replace("\\", ""), "--seed", 1, "--json").stdout)
    means = {name: each.get("mean") for name, each in found["observables"].items()}
    numbers = {name: mean for name, mean in means.items() if not isinstance(mean, list)}
    alpha_c = (found["theory"] or {}).get("alpha_c")
    assert CLAIMS[entry](SimpleNamespace(alpha_c=alpha_c, **numbers)), numbers


def test_every_command_has_a_claim():
    assert COMMANDS.keys() == CLAIMS.keys() and len(COMMANDS) == GALLERY.count("```sh")


def test_every_built_in_game_has_an_entry():
    others = {"true", "none", "linear", "binary", "standard", "outside"}
    for cls in (entry.component for entry in registry().entries()):
        if cls.kind not in ("observable", "theory") and cls.name not in others:
            assert f"--{cls.kind} {cls.name}" in GALLERY


def test_each_picture_is_named_for_reproduce():
    for name in re.findall(r"\(gallery/(\S+)\.png\)", GALLERY):
        assert name in figure_names() and f"`{name}`" in GALLERY
