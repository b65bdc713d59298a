"""The `mgframe` command: its parts, and how it ends."""

import atexit
import gc
import os
import signal
import sys
import threading
from typing import Annotated, Any

import typer

from mgframe import __version__
from mgframe._base.errors import InputError, NotCovered, WorkersLost, describe
from mgframe._base.machine import claim_process
from mgframe._cli import (
    dynamics,
    live,
    output,
    plot,
    plugins,
    reproduce,
    run,
    show,
    sweep,
    theory,
    trace,
)
from mgframe._cli.flags import CheckedCommand
from mgframe._parallel.watchdog import watching

_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
    "context_settings": {"help_option_names": ["--help", "-h"], "max_content_width": 100},
}

app = typer.Typer(no_args_is_help=True, **_PLAIN)
for _command in (
    run.run,
    theory.theory,
    dynamics.dynamics,
    trace.trace,
    live.live,
    sweep.sweep,
    show.show,
    plot.plot,
    reproduce.reproduce,
):
    app.command(cls=CheckedCommand)(_command)
_plugins = typer.Typer(**_PLAIN)
_plugins.callback(invoke_without_command=True)(plugins.listing)
_plugins.command()(plugins.new)
_plugins.command()(plugins.check)
app.add_typer(_plugins, name="plugins")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"mgframe {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Fast, exact Minority Game experiments, with the theory beside every measurement."""


def _skip_last_collection() -> None:
    """Python ends by collecting all its objects, which takes a fifth of a short run.

    Only a plugin could need that, to close its files.
    """
    loaded = getattr(sys.modules.get("mgframe._identity.classes"), "offered", ())
    if all(cls.__module__.startswith("mgframe_plugins.") for cls in loaded):
        gc.freeze()


def run_command() -> None:
    # Samples are the parallelism. Idle BLAS threads would only take cores and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    claim_process()
    atexit.register(_skip_last_collection)
    output.show_warnings_plainly()
    status = 130

    def terminate(*signal_and_frame: object) -> None:
        nonlocal status
        status = 143
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, terminate)
    try:
        with watching(also_ctrl_c=True):
            app(prog_name="mgframe")
    except (KeyboardInterrupt, SystemExit) as stop:
        if getattr(stop, "code", 130) != 130:
            raise
        output.note("interrupted")
        _exit(status)
    except WorkersLost as error:
        output.note(f"error: {error}")
        _exit(1)
    except Exception as error:
        if os.environ.get("MGFRAME_TRACEBACK"):
            raise
        output.note(f"error: {_message(error)}")
        sys.exit(2 if isinstance(error, InputError | NotCovered) else 1)


def _exit(status: int) -> None:
    # An orderly exit tidies up the workers, but would wait for a plugin busy on another thread.
    deadline = threading.Timer(0.6, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    sys.exit(status)


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return (
            f"cannot use '{error.filename}': {error.strerror}. Mend that and run the command "
            "again: what is stored is kept"
        )
    if isinstance(error, MemoryError):
        return "out of memory: use fewer jobs or a smaller game"
    return describe(error)
