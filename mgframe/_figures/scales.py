"""Linear and logarithmic axes, on which no measurement vanishes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from mgframe._base.arrays import Array
from mgframe._base.errors import InputError
from mgframe._figures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_COUNTED = ("memory", "strategies", "seed")
_NOTE: dict[str, Any] = {"ha": "center", "fontsize": 8, "color": style.RED}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_wide(values: Sequence[Any]) -> bool:
    """Whether they span enough for a logarithmic axis."""
    return all(map(is_number, values)) and 0 < 7 * min(values) < max(values)


def spans_decades(name: str, measured: Sequence[Sequence[Array]]) -> bool:
    """Whether the series of `scale_log_y` need that scale. A fraction, such as φ, never does."""
    above = 0 if name == "sigma2" else 1  # after a biased start the volatility stays below 1 too
    means, errors = (np.concatenate([[], *(series[i] for series in measured)]) for i in (1, 2))
    return bool(
        len(means) and all(means > 2 * errors) and means.max() > max(above, 20 * means.min())
    )


def is_logarithmic(key: str, values: Sequence[Any], asked: bool | None) -> bool:
    """Whether a setting's axis is. Unless the user says, the spacing of the values decides."""
    if asked and not all(map(is_number, values)):
        raise InputError(f"the axis {key} has names and no numbers, so it cannot be logarithmic")
    if asked is not None:
        return asked and any(values)
    if not is_wide(values) or key in _COUNTED:
        return False
    gaps = np.diff(sorted(set(values)))
    return not (len(gaps) > 2 and gaps.max() < 2 * gaps.min())


def scale_setting(panel: Axes, which: str, values: Sequence[Any], logarithmic: bool) -> None:
    """Give the axis "x" or "y" the scale and the ticks that suit a setting's values."""
    from matplotlib import ticker

    axis = panel.xaxis if which == "x" else panel.yaxis
    set_scale = panel.set_xscale if which == "x" else panel.set_yscale
    if logarithmic and min(values) > 0:
        set_scale("log")
        tidy_log_axis(axis)
    elif logarithmic:
        # A linear stretch around 0 keeps a point such as T = 0 on the axis.
        set_scale("symlog", linthresh=smallest_size(values), linscale=0.5)
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    elif all(type(value) is int for value in values):
        axis.set_major_locator(ticker.MaxNLocator(6, integer=True))


def smallest_size(values: Sequence[float]) -> float:
    return min(abs(value) for value in values if value)


def tidy_log_axis(axis: Axis) -> None:
    """Plain numbers, and enough of them, where the axis spans only a few decades."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high / low < 3:
        axis.set_major_locator(ticker.MaxNLocator(5))
    elif high / low < 300:
        # Without `numticks`, Matplotlib would leave a short axis with no ticks at all.
        roomy = axis.get_tick_space() >= 2 * math.log10(high / low)
        steps = (1, 2, 3, 4, 6, 8) if high / low <= 5 else (1, 2, 5) if roomy else (1, 3)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=99))
    if low > 1e-4 and high < 1e6:
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def scale_log_y(
    panel: Axes,
    colours: Sequence[str],
    measured: Sequence[Sequence[Array]],
    levels: Sequence[float] = (),
) -> None:
    """Fit a logarithmic y axis to the measurements, and mark at its foot those that lie below.

    Each item of `measured` is a series: its places, means and errors. A theory that falls to 0,
    or a mean that is 0 but for its noise, would otherwise stretch the axis over many decades.
    The reference `levels` stay in view.
    """
    means, errors = (np.concatenate([[], *(series[i] for series in measured)]) for i in (1, 2))
    errors = np.nan_to_num(errors)
    clear = means > 2 * errors
    if not (shown := clear if clear.any() else means > 0).any():
        panel.text(0.5, 0.9, "linear axis: no value is above 0", transform=panel.transAxes, **_NOTE)
        return
    low = np.maximum(means - errors, means / 2)[shown].min()
    high = max(np.nanmax(means + errors), panel.dataLim.intervaly[1])
    # A theory stays in view if it is near.
    drawn = np.concatenate([np.asarray(line.get_ydata(), float) for line in panel.lines])
    low = min(drawn[drawn > low / 2].min(initial=low), *levels, low)
    if panel.get_yscale() == "log" and not panel.get_autoscaley_on():
        low, high = min(low, panel.get_ylim()[0]), max(high, panel.get_ylim()[1])
    margin = max(1.1, (high / low) ** 0.06)
    bottom = low / margin ** (2 if (means < low).any() else 1)
    panel.set_ylim(bottom, high * margin)
    panel.set_yscale("log")
    tidy_log_axis(panel.yaxis)
    for colour, (places, heights, _) in zip(colours, measured, strict=True):
        if (below := heights < bottom).any():
            mark_below(panel, places[below], colour)
    if (means < bottom).any() and len(colours) > 1:
        mark_below(panel, np.empty(0), style.DARK)  # the legend's key is for every series


def mark_below(panel: Axes, places: Array, colour: str) -> None:
    """Triangles at the foot of a logarithmic axis, for the values that it cannot show."""
    bottom, top = panel.get_ylim()
    foot = np.full(len(places), bottom * (top / bottom) ** 0.02)
    label = "below the axis: near 0 or negative"
    panel.plot(places, foot, "v", color=colour, markersize=6, zorder=5, label=label)
