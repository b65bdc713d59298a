"""One tab's page: it joins the controls, the game and the charts."""

import math
import time
from typing import Any

from bokeh.document import Document
from bokeh.models import Button, CategoricalSlider, Column, Row

from mgframe._base.errors import describe
from mgframe._live.background import Background
from mgframe._live.charts import Charts
from mgframe._live.comparison import Comparison
from mgframe._live.controls import Controls, plain_text
from mgframe._live.player import Frame, Player
from mgframe._live.settings import Draft, Settings
from mgframe._simulation.setup import to_seed

#: Steps a second.
SPEEDS = {f"{n:,}": n for n in sorted(k * 10**power for k in (1, 3) for power in range(7))}
_USUAL_SPEED = "1,000"
_TICK_MILLISECONDS = 25
_FRAME_SECONDS = 0.1
# All but the attendance change slowly. Drawing them less often leaves the browser time to answer.
_OVERVIEW_SECONDS = 0.5
_INTRODUCTION = (
    "At each step, N agents choose +1 or −1, and those in the minority win. They all see the last "
    "M outcomes, and each follows whichever of its S strategies has done best so far."
)


class Page:
    """All of it runs on the server's one thread, and leaves whatever is slow to `Background`."""

    def __init__(self, document: Document, first: Settings) -> None:
        self._document, self._draft = document, Draft(first)
        self._controls, self._charts = Controls(self._draft, self._edited), Charts()
        self._controls.show_sizes(first.game)
        #: The game that is to replace the one on show.
        self._wanted: Settings | None = first
        self._starting: Background[Player] | None = None
        self._player: Player | None = None
        self._playing: Background[Frame] | None = None
        self._frame: Frame | None = None
        self._comparison = Comparison(first.game)
        self._paused, self._steps_due, self._last_frame = False, 0.0, time.monotonic()
        self._has_failed, self._is_drawn, self._next_overview = False, False, 0.0
        self._build()
        document.add_periodic_callback(self.tick, _TICK_MILLISECONDS)
        document.on_session_destroyed(lambda context: self.close())

    def _build(self) -> None:
        self._pause = _button("Pause", lambda: self._set_paused(not self._paused), "primary")
        self._speed = CategoricalSlider(
            name="speed",
            title="steps a second",
            categories=list(SPEEDS),
            value=_USUAL_SPEED,
            width=220,
            margin=(0, 20),
            bar_color="#9cc7e4",
        )
        buttons = Row(
            self._pause,
            _button("Step", self._step),
            _button("Restart", self._restart),
            _button("New seed", lambda: self._controls.set_seed(to_seed(None) % 10**6)),
            self._speed,
        )
        self._status = plain_text("status", height=24, font_size="16px", white_space="pre")
        self._message = plain_text("message", color="#8a2a00", background="#fdeee4", padding="8px")
        self._message.visible = False
        self._remark = plain_text("remark", color="#555555")
        self._command = plain_text(
            "command",
            font_family="monospace",
            background="#f2f4f6",
            padding="10px",
            user_select="all",
        )
        heading = plain_text("heading", "The Minority Game", font_size="24px", font_weight="bold")
        main = Column(
            plain_text("introduction", _INTRODUCTION, color="#555555"),
            buttons,
            self._status,
            self._message,
            self._charts.layout,
            self._remark,
            plain_text("invitation", "To measure this game, with error bars:", color="#555555"),
            self._command,
            sizing_mode="stretch_width",
            min_width=640,
            margin=(12, 12),
        )
        side = Column(
            heading,
            self._controls.layout,
            styles={"background": "#f2f4f6", "padding": "8px 4px 16px 12px", "min-height": "100vh"},
        )
        self._document.title = "The Minority Game · mgframe"
        self._document.add_root(Row(side, main, sizing_mode="stretch_width"))

    def tick(self) -> None:
        """Show what the other threads have finished, and give them more to do."""
        context: Any = self._document.session_context
        if context is not None and not context.session.connection_count:
            return  # the tab is not open yet, or not any more
        # The browser then gets each property once, with its last value.
        self._document.hold("combine")
        try:
            self._start_wanted_game()
            self._play()
            if self._starting is None:
                self._comparison.work()
            if self._charts.backlog.is_short():
                self._draw()
        finally:
            self._document.unhold()

    def close(self) -> None:
        self._comparison.cancel()
        for work in (self._starting, self._playing):
            if work is not None:
                work.cancel()
        self._wanted = self._starting = self._player = self._playing = None

    def _edited(self, refusal: str) -> None:
        try:
            if not refusal:
                wanted = self._draft.settings()
                self._controls.show_sizes(wanted.game)
                self._want(wanted)
        except Exception as error:  # a plugin's own checks may raise anything
            refusal = describe(error)
        self._complain(refusal and f"Not applied: {refusal}")

    def _want(self, settings: Settings) -> None:
        self._wanted = settings
        if self._starting is not None:
            self._starting.cancel()
        self._start_wanted_game()

    def _restart(self) -> None:
        if self._player is not None and self._starting is None:
            self._want(self._player.settings)

    def _step(self) -> None:
        self._set_paused(True)
        self._steps_due += 1

    def _set_paused(self, paused: bool) -> None:
        if paused != self._paused:
            self._paused, self._steps_due = paused, 0
            self._pause.label = "Play" if paused else "Pause"

    def _complain(self, text: str) -> None:
        self._message.update(text=text, visible=bool(text))

    def _start_wanted_game(self) -> None:
        """The old game goes on until the new one is ready. One starts at a time."""
        if self._starting is not None and self._starting.done:
            started, self._starting = self._starting, None
            if started.error and not started.cancelled:
                self._complain(f"Not applied: {started.error}")
            elif started.answer is not None:
                self._show(started.answer)
        if self._starting is None and self._wanted is not None:
            wanted, self._wanted = self._wanted, None
            # It takes its first steps at once, so that the page does not flash empty.
            steps = 0 if self._paused else math.ceil(self._steps_a_second() * _FRAME_SECONDS)
            self._starting = Background(lambda: _started(wanted, steps))

    def _show(self, player: Player) -> None:
        if self._playing is not None:
            self._playing.cancel()
        self._comparison.change_to(player.settings.game)
        if self._has_failed:
            self._complain("")
        self._player, self._playing, self._steps_due, self._has_failed = player, None, 0, False
        self._command.text = player.settings.command()
        self._charts.begin(player)
        self._show_frame(player.frame())
        self._next_overview = 0
        self._draw()

    def _play(self) -> None:
        if self._playing is not None and self._playing.done:
            played, self._playing = self._playing, None
            if played.answer is None:
                self._has_failed = True
                self._complain(f"The game has stopped: {played.error}")
            else:
                self._show_frame(played.answer)
        player, waited = self._player, time.monotonic() - self._last_frame
        if self._playing is not None or waited < _FRAME_SECONDS:
            return
        self._last_frame += waited
        if not self._paused:
            # Steps that there was no time for are not made up later.
            self._steps_due += self._steps_a_second() * min(waited, 0.5)
        steps, self._steps_due = int(self._steps_due), self._steps_due % 1
        if player is not None and steps and not self._has_failed:
            self._playing = Background(lambda: player.play(steps, _FRAME_SECONDS))

    def _steps_a_second(self) -> int:
        return SPEEDS.get(str(self._speed.value), 1)

    def _show_frame(self, frame: Frame) -> None:
        self._frame, self._is_drawn = frame, False
        if self._paused:
            self._next_overview = 0

    def _draw(self) -> None:
        if self._frame is not None and not self._is_drawn:
            self._charts.draw_attendance(self._frame)
            self._is_drawn = True
        if time.monotonic() >= self._next_overview:
            self._draw_overview()

    def _draw_overview(self) -> None:
        """The theory and the curve arrive in their own time, also while the game is paused."""
        self._next_overview = time.monotonic() + _OVERVIEW_SECONDS
        words = []
        if self._frame is not None:
            predicted = self._comparison.predicted
            self._charts.draw_the_rest(self._frame, predicted, self._comparison.curve)
            self._remark.text = self._comparison.remark
            words = [f"step {self._frame.steps:,}"]
            words += [f"σ²/N = {sigma2:#.3g}" for sigma2 in self._frame.sigma2[1][-1:]]
            words += [] if predicted is None else [f"theory for many agents {predicted:#.3g}"]
            if self._paused:
                words += [f"attendance {count:g}" for count in self._frame.attendance[1][-1:]]
        if self._starting is not None:
            words.append("setting up the game…")
        self._status.text = "   ·   ".join(words)


def _started(settings: Settings, steps: int) -> Player:
    player = Player(settings)
    player.play(steps, _TICK_MILLISECONDS / 1000)
    return player


def _button(label: str, pressed: Any, look: Any = "default") -> Button:
    button = Button(name=label.lower(), label=label, button_type=look, width=90)
    button.on_click(lambda event: pressed())
    return button
