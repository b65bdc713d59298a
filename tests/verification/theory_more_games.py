"""More strategies, El Farol and the populations: their theories against larger games."""

from support import theory_cases
from support import theory_reference as reference

import mgframe
from verification.judging import judge

# What the window and a finite N add. They are the gaps that the independent simulations show too.
ALLOWANCE = {"phi": 0.015, "survivors": 0.015}


def _compare(game, what, observe=(), **run):
    result = mgframe.run(game, observe=observe, seed=1, **run)
    if not result.theory:
        judge(f"{what}: the theory declines", 1, 0)
        return
    gaps = {}
    # Below α_c these need far more histories than there are here, and gibbs.py checks them.
    skipped = () if result.theory["ergodic"] else ("c", "sigma2") * (game.population is None)
    for name, value in result.theory.items():
        if name in result.observables and value is not None and name not in skipped:
            allowed = 4 * result[name].error + ALLOWANCE.get(name, min(0.008, 1 / game.agents))
            # A window of n visits to each history lowers mu2 by up to 1/n, and mu3 by 3/n.
            visits = result.parameters["steps"] / game.histories
            allowed += {"mu2": 1, "mu3": 3}.get(name, 0) / visits
            allowed += theory_cases.tolerances(game).get(name, 0) * abs(value)
            gaps[name] = abs(result[name].mean - value) / allowed
    worst = max(gaps, key=gaps.get)
    judge(f"{what}: {worst} = {result[worst]}, theory {result.theory[worst]:.4f}", gaps[worst], 1)


def more_theories():
    """The reference's games at half their size. The figure is the worst gap, over that allowed."""
    rows = (
        reference.STRATEGIES + reference.TRUE_HISTORY + reference.EL_FAROL + reference.POPULATIONS
    )
    for row in rows:
        # El Farol's offset depends on N, so those games keep their size.
        shrink = 1 if row in reference.EL_FAROL else 2
        size = {
            "agents": row.agents // shrink | row.agents % 2,
            "histories": row.histories // shrink,
        }
        game = mgframe.Game(**size, **row.rules)
        lengths = {"burn_in": f"{min(1000, row.burn_in)}p", "steps": f"{min(400, row.steps)}p"}
        observe = ["chi_R"] if "chi_R" in row.values else []
        _compare(game, theory_cases.label(game), observe, samples=16, **lengths)


def theory_edges():
    """What the small games of `combinations` leave out: responses, odd P, S = 16 and α < α_c."""
    fake = {"history": reference.FAKE}
    bar = {"tables": "biased:a=0.8", "comfort": 0.78, **fake}
    for settings, observe in (
        ({"agents": 250, "memory": 8, **bar}, ["chi", "chi_R"]),
        ({"agents": 255, "histories": 511}, []),
        ({"agents": 255, "histories": 600}, []),
        ({"agents": 127, "histories": 509, "strategies": 3}, []),
        ({"agents": 33, "memory": 10, "strategies": 16, **fake}, []),
        ({"agents": 255, "memory": 9, "learning": "impact:k=0.3", **fake}, []),
        ({"agents": 255, "memory": 6, "strategies": 3}, []),
        ({"agents": 255, "memory": 4, "external_bid": 0.5, **fake}, []),
        ({"agents": 255, "memory": 4, "population": "two-assets"}, []),
        ({"agents": 128, "memory": 4, "population": "inner-product:form=fresh"}, []),
        ({"agents": 256, "memory": 5, "population": "capital", "strategies": 1, **fake}, []),
    ):
        game = mgframe.Game(**settings)
        _compare(game, theory_cases.label(game), observe, samples=16, burn_in="400p", steps="400p")


PARTS = (more_theories, theory_edges)
