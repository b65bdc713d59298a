"""The page's four charts."""

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from bokeh.models import (
    BoxAnnotation,
    Column,
    ColumnDataSource,
    DataRange1d,
    Label,
    Legend,
    NumeralTickFormatter,
    Range1d,
    Row,
    Span,
)
from bokeh.plotting import figure

from mgframe._base.arrays import Array
from mgframe._live.comparison import HIGHEST_ALPHA, LOWEST_ALPHA, Curve
from mgframe._live.player import AGENTS_SHOWN, FIRST_SIGMA2, RECENT_STEPS, Frame, Player

# Okabe and Ito's colours, as in the figures.
BLUE, RED, GREY = "#0072B2", "#D55E00", "#777777"
_AGENT_COLOURS = (BLUE, RED, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_HEIGHT = 320
_SIGMA2 = "volatility σ²/N"
#: A logarithmic axis cannot show 0, so anything smaller is drawn here.
_SMALLEST_SIGMA2 = 1e-4


class Attendance:
    """The latest steps, in head counts."""

    def __init__(self) -> None:
        self.figure = _figure("Attendance", "steps ago", "")
        self.figure.x_range.update(start=RECENT_STEPS, end=-3)
        self._data = ColumnDataSource({"step": [], "x": [], "y": [], "dot": []}, name="attendance")
        self._band = BoxAnnotation(fill_color=GREY, fill_alpha=0.15, line_width=0)
        self._level = Span(dimension="width", line_color=GREY, line_dash="dashed")
        self.figure.add_layout(self._band)
        self.figure.add_layout(self._level)
        self.figure.add_layout(
            _label("grey: the spread of coin tossing", x=6, y=4, y_units="screen")
        )
        self.figure.line(source=self._data, color=BLUE, line_width=1.5)
        self.figure.scatter(source=self._data, color=RED, line_color=None, size="dot")

    def begin(self, player: Player) -> None:
        game = player.settings.game
        root = math.sqrt(game.agents)
        self._agents = game.agents
        self._counts_heads = player.counts_heads
        level = (game.agents - root * game.total_external_bid) / 2  # where A = 0
        self._level.location = level
        self._band.update(bottom=level - root / 2, top=level + root / 2)
        self._centre = min(max(level, 0), game.agents)
        self._least_reach = self._reach = 2 * root
        label = "agents who choose +1" if self._counts_heads else "(N + sum of the bids)/2"
        self.figure.yaxis.axis_label = label
        self.figure.title.text = f"Attendance of {game.agents} agents"

    def draw(self, frame: Frame) -> None:
        steps, attendance = (values[::-1].astype(float) for values in frame.attendance)
        ago = frame.steps - steps
        self._data.data = {"step": steps, "x": ago, "y": attendance, "dot": 9.0 * (ago == 0)}
        # The scale holds still while it can, so that the eye can compare.
        needed = max(self._least_reach, 1.05 * _largest(np.abs(attendance - self._centre)))
        if not self._reach / 3 < needed <= self._reach:
            self._reach = 1.25 * needed
        low, high = self._centre - self._reach, self._centre + self._reach
        if self._counts_heads:
            low, high = max(low, -0.02 * self._agents), min(high, 1.02 * self._agents)
        self.figure.y_range.update(start=low, end=high)


class Volatility:
    """sigma2 as the game goes on, beside the theory."""

    def __init__(self) -> None:
        self.figure = _figure("Volatility as the game goes on", "step", _SIGMA2, logarithmic=True)
        self._data, self._theory = _source("sigma2"), _source("predicted sigma2")
        _add_coin_toss(self.figure)
        theory = self.figure.line(source=self._theory, color="black", line_width=2)
        game = self.figure.line(source=self._data, color=RED, line_width=2.5)
        _add_legend(self.figure, {"this game": game, "theory": theory})

    def draw(self, frame: Frame, predicted: float | None) -> None:
        steps, sigma2 = frame.sigma2
        sigma2 = np.maximum(sigma2, _SMALLEST_SIGMA2)
        _set_points(self._data, list(zip(steps, sigma2, strict=True)))
        end = 10 ** math.ceil(math.log10(max(frame.steps, 10_000)))
        self.figure.x_range.update(start=FIRST_SIGMA2, end=end)
        levels = [] if predicted is None else [max(predicted, _SMALLEST_SIGMA2)] * 2
        _set_points(self._theory, list(zip((FIRST_SIGMA2, end), levels, strict=False)))
        _hide_empty_legend_items(self.figure)
        _fit(self.figure, [*sigma2, *levels])


class Agents:
    """What a few of the agents have learned."""

    def __init__(self) -> None:
        self.figure = _figure("", "step", "")
        self._drawn: Frame | None = None
        columns = ["x", *(f"agent {index}" for index in range(AGENTS_SHOWN))]
        self._data = ColumnDataSource({column: [] for column in columns}, name="agents' values")
        self.figure.add_layout(Span(location=0, dimension="width", line_color=GREY))
        for column, colour in zip(columns[1:], _AGENT_COLOURS, strict=True):
            self.figure.line("x", column, source=self._data, color=colour, line_width=1.5)

    def begin(self, player: Player) -> None:
        game = player.settings.game
        if game.population is None:
            title = "Valuations of some agents"
            label = "q: strategy 1 is played above 0"
            label = label if game.strategies == 2 else "q: half the lead of strategy 1"
        else:
            title, label = "Some agents", player.agent_array.replace("_", " ") or "cumulative gain"
        self.figure.title.text, self.figure.yaxis.axis_label = title, label

    def draw(self, frame: Frame) -> None:
        if frame is self._drawn:
            return
        self._drawn, (steps, values) = frame, frame.agents
        padded = np.full((AGENTS_SHOWN, len(steps)), np.nan, np.float32)
        padded[: values.shape[1]] = values.T
        lines = {f"agent {index}": line for index, line in enumerate(padded)}
        self._data.data = {"x": steps.astype(float), **lines}
        self.figure.x_range.update(start=0, end=_round_up(max(frame.steps, 100)))
        low, high = (_round_up(1.02 * _largest(sign * values)) for sign in (-1, 1))
        self.figure.y_range.update(start=-low, end=high if low or high else 1)


class Position:
    """This game on the curve of sigma2 against α."""

    def __init__(self) -> None:
        title = "Volatility against α, at this N"
        self.figure = _figure(title, "α = P/N", _SIGMA2, logarithmic=True)
        self._theory, self._runs = _source("predicted curve"), _source("measured curve")
        self._here = _source("position")
        self._crowded = BoxAnnotation(fill_color="#E69F00", fill_alpha=0.1, line_width=0)
        self._crowded_label = _label("below the transition", x=6, y=4, y_units="screen")
        self.figure.add_layout(self._crowded)
        self.figure.add_layout(self._crowded_label)
        _add_coin_toss(self.figure)
        theory = self.figure.line(source=self._theory, color="black", line_width=2)
        self.figure.line(source=self._runs, color=BLUE, line_alpha=0.35)
        runs = self.figure.scatter(source=self._runs, color=BLUE, fill_color="white", size=8)
        here = self.figure.scatter(source=self._here, color=RED, line_color="white", size=15)
        _add_legend(self.figure, {"this game": here, "theory": theory, "short runs": runs})

    def draw(self, frame: Frame, alpha: float, curve: Curve) -> None:
        here = [(alpha, max(sigma2, _SMALLEST_SIGMA2)) for sigma2 in frame.sigma2[1][-1:]]
        runs = [(x, max(sigma2, _SMALLEST_SIGMA2)) for x, sigma2 in curve.measured]
        _set_points(self._here, here)
        _set_points(self._runs, runs)
        _set_points(self._theory, curve.predicted)
        self._crowded.update(visible=bool(curve.alpha_c), right=curve.alpha_c or 1)
        self._crowded_label.visible = bool(curve.alpha_c)
        self.figure.x_range.update(
            start=min(LOWEST_ALPHA, alpha) / 1.3, end=max(HIGHEST_ALPHA, alpha) * 1.3
        )
        _hide_empty_legend_items(self.figure)
        _fit(self.figure, [sigma2 for _, sigma2 in (*here, *runs, *curve.predicted)])


class Backlog:
    """Counts the frames that the browser has yet to paint, so that a slow one is sent fewer.

    An invisible line on a chart ends at the frame's number. The browser fits a range to that line
    when it paints, and Bokeh reports the range back to us.
    """

    def __init__(self, chart: Any) -> None:
        self._sent, self._time_sent = 0, 0.0
        self._line = ColumnDataSource({"x": [0, 0], "y": [-1, 0]}, name="frames sent")
        self._painted = DataRange1d(name="frames painted", range_padding=0)
        chart.extra_y_ranges["frames"] = self._painted
        line = chart.line(source=self._line, y_range_name="frames", line_alpha=0)
        self._painted.renderers = [line]

    def add_frame(self) -> None:
        self._sent, self._time_sent = self._sent + 1, time.monotonic()
        self._line.data = {"x": [0, 0], "y": [0, self._sent]}

    def is_short(self) -> bool:
        # A tab in the background paints nothing, and gets a frame now and then.
        is_overdue = time.monotonic() - self._time_sent > 5
        return is_overdue or self._sent - np.nan_to_num(self._painted.end) < 2


class Charts:
    def __init__(self) -> None:
        self._attendance, self._volatility = Attendance(), Volatility()
        self._agents, self._position = Agents(), Position()
        self.backlog = Backlog(self._attendance.figure)
        self.layout = Column(
            Row(self._attendance.figure, self._volatility.figure, sizing_mode="stretch_width"),
            Row(self._agents.figure, self._position.figure, sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
        )

    def begin(self, player: Player) -> None:
        self._alpha = player.settings.game.alpha
        self._attendance.begin(player)
        self._agents.begin(player)

    def draw_attendance(self, frame: Frame) -> None:
        self._attendance.draw(frame)
        self.backlog.add_frame()

    def draw_the_rest(self, frame: Frame, predicted: float | None, curve: Curve) -> None:
        self._agents.draw(frame)
        self._volatility.draw(frame, predicted)
        self._position.draw(frame, self._alpha, curve)


def _figure(title: str, x_label: str, y_label: str, *, logarithmic: bool = False) -> Any:
    scale: Any = "log" if logarithmic else "linear"
    chart: Any = figure(
        title=title,
        x_axis_label=x_label,
        y_axis_label=y_label,
        x_axis_type=scale,
        y_axis_type=scale,
        x_range=Range1d(1, 10),
        y_range=Range1d(1, 10),
        height=_HEIGHT,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
        min_border_left=66,
        min_border_right=28,
    )
    chart.title.update(text_font_size="15px", text_color="#222222")
    chart.axis.axis_label_text_font_style = "normal"
    chart.axis.axis_label_text_font_size = "14px"
    chart.axis.major_label_text_font_size = "12px"
    chart.grid.grid_line_alpha = 0.4
    if logarithmic:
        chart.yaxis.formatter = NumeralTickFormatter(format="0.[0000]")
        chart.yaxis.ticker = [1]
        chart.yaxis.major_label_overrides = {_SMALLEST_SIGMA2: f"≤ {_SMALLEST_SIGMA2:g}"}
    else:
        chart.xaxis.formatter = NumeralTickFormatter(format="0,0")
        chart.xaxis.ticker.desired_num_ticks = 4
    return chart


def _source(name: str) -> ColumnDataSource:
    return ColumnDataSource({"x": [], "y": []}, name=name)


def _set_points(source: Any, points: Sequence[tuple[float, float]]) -> None:
    x, y = np.array(points, float).reshape(-1, 2).T.copy()
    old = source.data
    if not (np.array_equal(old["x"], x) and np.array_equal(old["y"], y, equal_nan=True)):
        source.data = {"x": x, "y": y}


def _label(text: str, **place: Any) -> Label:
    return Label(text=text, x_units="screen", text_color=GREY, text_font_size="12px", **place)


def _add_coin_toss(chart: Any) -> None:
    chart.add_layout(Span(location=1, dimension="width", line_color=GREY, line_dash="dashed"))
    chart.add_layout(_label("coin tossing", x=6, y=1, y_offset=2))


def _add_legend(chart: Any, glyphs: dict[str, Any]) -> None:
    items = [(text, [glyph]) for text, glyph in glyphs.items()]
    look: dict[str, Any] = {"border_line_width": 0, "padding": 2, "margin": 4, "spacing": 10}
    chart.add_layout(Legend(items=items, location="top_right", orientation="horizontal", **look))


def _hide_empty_legend_items(chart: Any) -> None:
    for item in chart.legend[0].items:
        item.visible = len(item.renderers[0].data_source.data["x"]) > 0


def _fit(chart: Any, values: Sequence[float]) -> None:
    """A logarithmic range in a few fixed sizes, with room for the legend."""
    finite = [value for value in values if math.isfinite(value)]
    low, high = min([0.2, *finite]) / 1.5, 2.5 * max([1, *finite])
    low, high = 1 / _round_up(1 / low), _round_up(high)
    chart.y_range.update(start=low, end=high)
    factors = (1, 2, 5) if high < 2000 * low else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    chart.yaxis.ticker.ticks = [factor * 10.0**power for power in powers for factor in factors]


def _largest(values: Array) -> float:
    return float(values[np.isfinite(values)].max(initial=0))


def _round_up(size: float) -> float:
    """To one of a few round numbers, so that an axis seldom moves."""
    if size <= 0:
        return 0
    power = 10.0 ** math.floor(math.log10(size))
    return next(factor * power for factor in (1, 1.5, 2, 3, 5, 7, 10, 15) if factor * power >= size)
