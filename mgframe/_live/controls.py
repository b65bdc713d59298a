"""A control for each declared option of a game, and for each parameter of its components."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from bokeh.models import Column, Div, Row, Select, Slider, TextInput

from mgframe._base.errors import InputError
from mgframe._base.options import NO_POPULATION, OPTIONS, SIZES, Option
from mgframe._base.values import brief, to_float
from mgframe._live.settings import Draft, is_editable, offered
from mgframe._model.components.component import Parameter, declared_parameters
from mgframe._model.game import Game

WIDTH = 310
_BOX_WIDTH = 76
# The start, end and step of sliders whose declared limits are far too wide to drag through.
_RANGES = {
    "agents": (1, 2001, 2),
    "memory": (1, 14, 1),
    "histories": (1, 1024, 1),
    "alpha": (0.02, 8, 0.02),
    "learning_rate": (0.05, 4, 0.05),
}
_LABELS = {"alpha": "α = P/N", "learning_rate": "learning rate (η)"}

Changed = Callable[[Any], None]


class Number:
    """A slider for the usual values, beside a box that takes any."""

    def __init__(self, name: str, label: str, span: tuple[float, float, float], changed: Changed):
        start, end, step = span
        self._changed, self._showing = changed, False
        self._slider = Slider(
            name=name,
            title=label,
            start=start,
            end=end,
            step=step,
            value=start,
            show_value=False,
            width=WIDTH - _BOX_WIDTH - 24,
            margin=(2, 12, 2, 6),
            bar_color="#9cc7e4",
        )
        self._box = TextInput(name=f"{name} box", width=_BOX_WIDTH, margin=(5, 0, 0, 0))
        self._slider.on_change("value", self._slid)
        self._box.on_change("value", self._typed)
        self.layout = Row(self._slider, self._box)

    def show(self, value: object, slide: bool = True) -> None:
        """Display a value that was set elsewhere. A slider that may be in the hand must stay."""
        with self._quietly():
            self._box.value = "" if value is None else brief(value)
            if slide:
                self._move_slider(value)

    def _slid(self, attribute: str, old: Any, new: Any) -> None:
        if not self._showing:
            with self._quietly():
                self._box.value = f"{round(new, 9):.9g}"
            self._changed(self._box.value)

    def _typed(self, attribute: str, old: Any, new: Any) -> None:
        if not self._showing:
            with self._quietly():
                self._move_slider(new)
            self._changed(new.strip())

    def _move_slider(self, value: object) -> None:
        with suppress(InputError):
            slider: Any = self._slider
            slider.value = min(max(to_float(value, ""), slider.start), slider.end)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Bokeh reports our own changes to a widget just as it reports the user's."""
        self._showing = True
        try:
            yield
        finally:
            self._showing = False


def slider_span(declared: Option | Parameter, value: object) -> tuple[float, float, float]:
    """The declared limits where they are near, and else a few times the value."""
    size = 0.0
    with suppress(InputError):
        size = min(abs(to_float(value, "")), 1e100)
    reach = max(20 if declared.type == "int" else 2, math.ceil(4 * size))
    low = -math.inf if declared.minimum is None else declared.minimum
    high = math.inf if declared.maximum is None else declared.maximum
    if high - low > 10 * reach:
        low, high = max(low, min(0, high) - reach), min(high, max(0, low) + reach)
    step = 10.0 ** math.floor(math.log10((high - low) / 50)) if high > low else 1
    step = max(1, step) if declared.type == "int" else step
    return low, max(high, low + step), step


class Controls:
    """Edits a draft. `changed` is called after each edit, with a message if it was refused."""

    def __init__(self, draft: Draft, changed: Callable[[str], None]) -> None:
        self._draft, self._changed = draft, changed
        self._numbers: dict[str, Number] = {}
        self._rows = {
            option.name: self._menu(option) if option.type == "component" else self._number(option)
            for option in OPTIONS
        }
        self._seed = TextInput(
            name="seed", title="seed", value=str(draft.numbers["seed"]), width=WIDTH - 12
        )
        self._seed.on_change("value", lambda attribute, old, new: self._set_number("seed", new))
        self.layout = Column(*self._rows.values(), self._seed, width=WIDTH + 10)
        self._disable_unused()

    def set_seed(self, seed: int) -> None:
        self._seed.value = str(seed)

    def show_sizes(self, game: Game) -> None:
        """Bring the sizes that follow from the others up to date."""
        unused = self._draft.unused()
        if "agents" in unused:
            # If other tables are chosen next, they begin with the N that is on show.
            self._draft.set_number("agents", game.agents)
        typed = self._draft.numbers.keys() - unused
        for name in {size.name for size in SIZES} - typed - {"alpha"}:
            self._numbers[name].show(getattr(game, name))
        # N is a whole number, so the α that is played may differ from one that was typed.
        self._numbers["alpha"].show(float(f"{game.alpha:.3g}"), slide="alpha" not in typed)

    def _number(self, option: Option) -> Row:
        name, value = option.name, self._draft.numbers.get(option.name)
        number = self._numbers[name] = Number(
            name,
            _LABELS.get(name, option.label),
            _RANGES.get(name) or slider_span(option, value),
            partial(self._set_number, name),
        )
        number.show(value)
        return number.layout

    def _menu(self, option: Option) -> Column:
        kind, cls = option.name, self._draft.chosen[option.name]
        menu = Select(
            name=kind,
            title=option.label,
            options=list(offered(kind)),
            value=NO_POPULATION if cls is None else cls.name,
            width=WIDTH - 12,
            margin=(3, 6),
        )
        menu.on_change("value", lambda attribute, old, new: self._choose(kind, new))
        # A column for the parameters alone could be empty, of which Bokeh warns.
        return Column(menu, *self._parameters(kind), width=WIDTH)

    def _parameters(self, kind: str) -> list[Any]:
        cls = self._draft.chosen[kind]
        if cls is None:
            return []

        def set_parameter(key: str, value: object) -> None:
            self._draft.set_parameter(cls, key, value)
            self._edited()

        values = self._draft.parameters[cls]
        rows = []
        for key, declared in declared_parameters(cls).items():
            changed = partial(set_parameter, key)
            rows.append(_parameter_control(kind, key, declared, values.get(key), changed))
            if declared.help:
                look = {"font_size": "11px", "color": "#666666", "margin": "0 6px 4px"}
                rows.append(plain_text(f"{kind}.{key} help", declared.help, None, **look))
        return rows

    def _set_number(self, name: str, value: object) -> None:
        self._draft.set_number(name, value)
        self._edited()

    def _choose(self, kind: str, name: object) -> None:
        try:
            self._draft.choose(kind, name)
        except InputError as error:
            self._changed(str(error))
            return
        column: Any = self._rows[kind]
        column.children = [column.children[0], *self._parameters(kind)]
        self._edited()

    def _edited(self) -> None:
        self._disable_unused()
        self._changed("")

    def _disable_unused(self) -> None:
        unused = self._draft.unused()
        for name, row in self._rows.items():
            is_size = name in (size.name for size in SIZES)
            # A size that is fixed is still worth reading, and a rule that is unused is not.
            row.visible = is_size or name not in unused
            if is_size:
                row.disabled = name in unused


def _parameter_control(
    kind: str, key: str, declared: Parameter, value: object, changed: Changed
) -> Any:
    name = f"{kind}.{key}"
    if declared.type in ("int", "float"):
        number = Number(name, key, slider_span(declared, value), changed)
        number.show(value)
        return number.layout
    look: dict[str, Any] = {"name": name, "title": key, "width": WIDTH - 12}
    if not is_editable(declared):
        return TextInput(value="" if value is None else str(value), disabled=True, **look)
    menu = Select(options=list(declared.choices or ("false", "true")), value=brief(value), **look)
    menu.on_change("value", lambda attribute, old, new: changed(new))
    return menu


def plain_text(name: str, text: str = "", height: int | None = None, **styles: str) -> Div:
    """Text that stays text, whatever a plugin or a user has put in it."""
    css = {"font-size": "14px"} | {key.replace("_", "-"): value for key, value in styles.items()}
    return Div(
        name=name,
        text=text,
        render_as_text=True,
        disable_math=True,
        sizing_mode="stretch_width",
        height=height,
        styles=css,
    )
