"""What a worker process does."""

import os
import select
import signal
import socket
import threading
import time
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from mgframe._base.errors import Cancelled, InputError, PluginError, describe
from mgframe._base.machine import claim_process
from mgframe._identity.libraries import library_versions, version_warnings
from mgframe._identity.shipping import OtherCode, Shipment, unpack, was_disturbed
from mgframe._measure.sample import Sample
from mgframe._measure.stacking import Which
from mgframe._model.components.registry import registry
from mgframe._parallel.link import Link
from mgframe._parallel.sample_set import first_few

# After this long a worker hands in what it has, so that finished samples are soon stored.
_SECONDS_AT_ONCE = 0.5


class Outdated(NamedTuple):
    """A worker's answer if it cannot run the very code that the parent has."""

    worker: str
    reason: str


def run_samples(samples: Sequence[tuple[Shipment, Which]]) -> list[Any] | Outdated:
    """Each one's result or error, in order. Those that there was no time for are left out."""
    began, outcomes = time.monotonic(), list[Any]()
    registry()  # which finds the versions of the installed plugins
    while len(outcomes) < len(samples):
        shipment = samples[len(outcomes)][0]
        try:
            work = unpack(shipment)
        except OtherCode as reason:
            return Outdated(f"{socket.gethostname()}, process {os.getpid()}", str(reason))
        try:
            found = first_few(work, samples[len(outcomes) :])
        except Cancelled:
            break
        except Exception as error:
            ours = isinstance(error, InputError | PluginError | MemoryError)
            found = [type(error)(str(error)) if ours else PluginError(describe(error))]
        if was_disturbed(shipment):
            break
        if isinstance(found[0], Sample) and (sent := dict(shipment.libraries)):
            doubts = version_warnings(sent, sent, library_versions())
            for sample in found:
                sample.warnings += doubts
        outcomes += found
        if time.monotonic() - began > _SECONDS_AT_ONCE:
            break
    return outcomes


class _ThroughPipe(Link):
    pipe: ClassVar[Any] = None
    stopping: ClassVar[bool] = False

    def send(self, kind: str, content: int | str) -> None:
        # While the parent is busy, a full pipe drops the progress and does not hold up the work.
        writable = select.poll()
        writable.register(self.pipe, select.POLLOUT)
        if kind == "remark" or writable.poll(0):
            self.pipe.send((kind, content))

    def must_stop(self) -> bool:
        return self.stopping


def run_for_parent(samples: Sequence[tuple[Shipment, Which]]) -> list[Any] | Outdated:
    with _ThroughPipe().connected():
        return run_samples(samples)


def follow_parent(parent: int, pipe: Any) -> None:
    """Leave Ctrl-C and SIGTERM to the parent, and end with it even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            if _ThroughPipe.stopping:
                time.sleep(0.5)
            else:
                _ThroughPipe.stopping = pipe.poll(0.5)
        os._exit(1)

    claim_process()
    _ThroughPipe.pipe = pipe
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
