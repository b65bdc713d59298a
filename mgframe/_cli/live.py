"""`mgframe live`."""

from typing import Annotated, Any

import typer

from mgframe._base.optional import import_optional
from mgframe._base.values import to_int
from mgframe._cli import options as o
from mgframe._cli import output
from mgframe._cli.game_options import with_game_options
from mgframe._cli.options import begin, option

USUAL_PORT = 5006


@with_game_options(
    agents="Agents: 101 unless other sizes fix it.",
    memory="Memory: p = 2^M histories. It is 6 unless other sizes fix it.",
)
def live(
    settings: dict[str, Any],
    seed: o.Seed = None,
    plugin: o.Plugins = None,
    port: Annotated[
        o.Text,
        option(
            metavar="N",
            help="The port on 127.0.0.1, or 0 for any that is free.",
            default=str(USUAL_PORT),
        ),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Watch a game in the browser, and change it as it runs."""
    import_optional("bokeh", "live")
    begin(plugin)
    from mgframe._live.server import serve
    from mgframe._live.settings import first_settings

    def announce(address: str) -> None:
        output.say(address)
        output.note("The game is at this address. Press Ctrl-C here to stop.")

    serve(
        first_settings(settings, seed, plugin or []),
        to_int(port or USUAL_PORT, "port", 0, 65535),
        announce,
        open_browser=not no_browser,
    )
