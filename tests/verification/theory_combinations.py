"""Every combination of built-ins that gets a prediction, against a small game."""

from support import theory_cases

from verification.judging import judge


def combinations():
    """Each game that gets a prediction. The figure is the worst gap, over what is allowed."""
    games = theory_cases.predicted_games()
    judge(
        f"{len(games)} games get a prediction, and none was lost", -len(games), -theory_cases.KNOWN
    )
    for game in games:
        result = theory_cases.play(game)
        gaps = theory_cases.gaps(game, result)
        worst = max(gaps, key=gaps.get)
        what = f"{worst} = {result[worst]}, theory {result.theory[worst]:.4f}"
        judge(f"{theory_cases.label(game)}: {what}", gaps[worst], 1)


PARTS = (combinations,)
