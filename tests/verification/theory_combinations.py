"""Every combination of built-ins that gets a prediction, against a small game."""

from support import theory_cases

from verification.judging import judge

# In one sample of this small game a history follows itself for long, and dominates the moments.
KNOWN_MISSES = {("N=255 P=512 gaussian", "mu3"): 2.11}


def combinations():
    """Each game that gets a prediction. The figure is the worst gap, over what is allowed."""
    games = theory_cases.predicted_games()
    judge(
        f"{len(games)} games get a prediction, and none was lost", -len(games), -theory_cases.KNOWN
    )
    for game in games:
        result = theory_cases.play(game)
        gaps = theory_cases.gaps(game, result)
        label, worst = theory_cases.label(game), max(gaps, key=gaps.get)
        for name in (name for name, gap in gaps.items() if gap > 1 or name == worst):
            what = f"{label}: {name} = {result[name]}, theory {result.theory[name]:.4f}"
            judge(what, gaps[name], 1, KNOWN_MISSES.get((label, name)))


PARTS = (combinations,)
