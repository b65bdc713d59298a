"""One sample's trajectory, as a figure."""

from __future__ import annotations

import warnings
from collections.abc import Container, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._base.machine import require_memory
from mgframe._base.plot_choices import read_plot_choices
from mgframe._base.progress import progress_bar
from mgframe._base.values import to_int
from mgframe._figures import series, style, words
from mgframe._figures.canvas import Canvas
from mgframe._figures.curves import draw_gaussian
from mgframe._figures.following import Trajectory, follow
from mgframe._measure.checks.transient import trace_warnings
from mgframe._measure.plan import to_steps
from mgframe._measure.recorder import attendance
from mgframe._model.components.population import sees_history
from mgframe._model.game import Game
from mgframe._model.history_use import uses_histories
from mgframe._simulation.outside import require_no_outsiders
from mgframe._simulation.setup import to_seed
from mgframe._simulation.simulation import require_game

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_STEPS = 20_000_000
_MOST_BARS = 64


def trace(
    game: Game | None = None,
    *,
    steps: int | str | None = None,
    seed: int | None = None,
    sample: int = 0,
    out: str | PathLike[str] | Sequence[str | PathLike[str]] = (),
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    progress: bool = False,
) -> Figure:
    """Draw the trajectory of one sample, from its first step.

    The panels show the total bid A in time, or the attendance if the game has a comfort level.
    Then come the distribution of A, the q and the cumulative gains of a few frozen and fickle
    agents, and the chance that A is positive after each history. The distribution, the chances and
    who is frozen come from the second half of the steps. A panel that means nothing for a
    population is left out. With groups, the gains are the means of each group. It warns as `run`
    does, for example if the game has not equilibrated.

    Args:
        game: By default the standard game.
        steps: A count, or a multiple of p such as "400p". By default 200p, within 4000 and the
            limit of 20 million. It is 4000 if no agent uses the histories.
        seed: By default a fresh one, which the title gives.
        sample: Which sample of `run` with this seed it is. Multiplicative noise is drawn anew.
        out: Files to write: .png, .pdf or .svg.
        size: The figure's width and height in inches, or a text such as "17x10cm".
        title: Replaces the title. It is shown as it is typed, and "" leaves it out.
        progress: Whether to show the progress.

    Returns:
        The Matplotlib figure.

    Example:
        >>> figure = mgframe.trace(mgframe.Game(agents=33, memory=4), seed=1)
        >>> len(figure.axes)
        6
    """
    files = style.files_to_write(out)
    choices = read_plot_choices({"size": size, "title": title})
    game = require_game(Game() if game is None else game)
    require_no_outsiders(game)
    usual = min(max(4000, 200 * game.histories * uses_histories(game)), MOST_STEPS)
    count = usual if steps is None else to_steps(steps, "steps", game, 2)
    if count > MOST_STEPS:
        raise InputError(f"a trace has at most {MOST_STEPS:,} steps, not {count:,}: use fewer")
    require_memory(48 * count, f"a trace of {count} steps", "Use fewer steps.")
    seed, sample = to_seed(seed), to_int(sample, "sample", 0)
    with progress_bar("playing", progress) as report:
        followed = follow(game, count, seed, sample, report)
    for warning in trace_warnings(game, followed.bids, followed.histories):
        warnings.warn(warning, stacklevel=2)
    with style.styled():
        canvas = Canvas(None, choices)
        _draw(canvas, game, followed)
        figure = canvas.finish(f"{words.game_words(game)}, sample {sample} of seed {seed}")
        for file in files:
            style.save_figure(figure, file)
    return figure


def _draw(canvas: Canvas, game: Game, followed: Trajectory) -> None:
    of_tables = {name: own for name, own in game.by_group().items() if own.population is None}
    whole, close, spread, *others = canvas.panels(4 + bool(of_tables) + sees_history(game))
    bids, half = followed.bids, len(followed.bids) // 2
    _draw_market(whole, close, bids, game)
    _draw_distribution(spread, bids[half:], game)
    if of_tables:
        leads, most = others.pop(0), max(own.strategies for own in of_tables.values())
        _draw_agents(leads, game, followed, followed.looks.states, of_tables)
        leads.set_title("Preferences" if most > 1 else "No one has a choice")
        leads.set_ylabel("$q$" if most <= 2 else "$q$ of the favourite strategy")
    _draw_gains(others.pop(0), game, followed)
    if sees_history(game):
        _draw_chances(others.pop(0), followed.histories[half:], bids[half:], game)


def _draw_market(whole: Axes, close: Axes, bids: Array, game: Game) -> None:
    """A game about a comfort level counts heads. Any other shows the total bid."""
    populations = (own.population for own in game.by_group().values() if own.population)
    counts_heads = game.comfort != 0.5 or any("comfort" in own.uses for own in populations)
    values = attendance(game, bids) if counts_heads else bids
    label = "attendance" if counts_heads else "$A$"
    series.draw_whole(whole, values)
    whole.set(title="Attendance" if counts_heads else "Total bid", ylabel=label)
    first = max(0, len(values) - series.CLOSE_STEPS)
    series.draw_close(close, values[first:], first, "")
    close.set(title=f"Its last {len(values) - first} steps", ylabel=label)
    for panel in (whole, close) if counts_heads else ():
        level = game.comfort * game.agents
        panel.axhline(level, color=style.DARK, linestyle=":", label="comfort level")


def _draw_gains(panel: Axes, game: Game, followed: Trajectory) -> None:
    """Those of single agents would hide the groups' means, so a mix shows only these."""
    looks = followed.looks
    _draw_agents(panel, game, followed, looks.gains, () if game.groups else game.by_group())
    for name, gains in zip(game.by_group(), looks.group_gains.T, strict=True):
        alone = {"color": style.DARK, "linestyle": "--", "label": "mean agent"}
        panel.plot(looks.step, gains, **(_look_of_group(game, name) if game.groups else alone))
    title = "Cumulative gain of the mean agent" if game.groups else "Cumulative gains"
    panel.set(title=title, ylabel=r"sum of $-b_i\, g(A) \sqrt{N}$")


def _draw_agents(
    panel: Axes, game: Game, followed: Trajectory, values: Array, groups: Container[str]
) -> None:
    steps = followed.looks.step
    for agent, (group, column) in enumerate(zip(followed.groups, values.T, strict=True)):
        look: dict[str, Any] = {"color": style.colour(2), "label": "single agents"}
        if game.groups:
            look = _look_of_group(game, group)
        elif followed.frozen is not None and followed.frozen[agent]:
            look = {"color": style.colour(1), "label": "frozen agents"}
        elif followed.frozen is not None:
            look["label"] = "fickle agents"
        if group in groups:
            panel.plot(steps, column, linewidth=0.8, **look)
    panel.set(xlabel="step", xlim=(0, steps[-1]))
    panel.locator_params(axis="x", nbins=4, integer=True)


def _look_of_group(game: Game, name: str) -> dict[str, Any]:
    # The first colour is the market's.
    colour = style.colour(1 + list(game.groups).index(name), 1 + len(game.groups))
    return {"color": colour, "label": style.literal(name)}


def _draw_distribution(panel: Axes, bids: Array, game: Game) -> None:
    bins: int | Array = 40
    root, external = np.sqrt(game.agents), game.total_external_bid
    votes = (bids - external) * root
    if np.allclose(votes, np.round(votes), rtol=0, atol=1e-4):
        # Whole votes lie on a lattice, and each bin must hold equally many of its sites.
        sites = np.unique(np.round(votes).astype(np.int64))
        gap = max(1, int(np.gcd.reduce(np.diff(sites))))
        width = gap * max(1, round(np.ptp(sites) / gap / bins))
        bins = np.arange(sites[0] - gap / 2, sites[-1] + width, width) / root + external
    density, edges = np.histogram(bids, bins, density=True)
    panel.stairs(density, edges, fill=True, color=style.colour(0), alpha=0.6)
    panel.set(title="Distribution of the total bid", xlabel="$A$", ylabel="$P(A)$")
    panel.set(yscale="log", ylim=(density[density > 0].min() / 3, density.max() * 3))
    draw_gaussian(panel, bids.mean(), bids.var() if np.ptp(bids) else 0)


def _draw_chances(panel: Axes, histories: Array, bids: Array, game: Game) -> None:
    seen, which, visits = np.unique(histories, return_inverse=True, return_counts=True)
    chances = np.bincount(which, (1 + np.sign(bids)) / 2) / visits  # A = 0 is a coin's toss
    if game.histories <= _MOST_BARS:
        panel.bar(seen, chances, color=style.colour(0), alpha=0.6)
        panel.plot(seen, chances, "_", color=style.colour(0), markersize=150 / game.histories)
    else:
        size = max(0.5, 30 / np.sqrt(len(seen)))
        panel.plot(seen, chances, "o", color=style.colour(0), ms=size, mew=0, rasterized=True)
    panel.axhline(0.5, color=style.GREY, linewidth=0.8)
    panel.set(title="Chance of an up move", xlabel="history", ylabel="$P(A > 0)$")
    panel.set(xlim=(-0.7, game.histories - 0.3), ylim=(-0.02, 1.02))
    panel.locator_params(axis="x", nbins=5, integer=True)
