"""The command's executor on a Dask scheduler."""

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress

from mgframe._base.errors import InputError
from mgframe._base.optional import import_optional
from mgframe._cli import output


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    distributed = import_optional("distributed", "dask")
    logging.disable(logging.CRITICAL)  # Dask logs a traceback for each lost connection
    patience = threading.Timer(3, output.note, [f"waiting for the scheduler at {address}"])
    patience.start()
    try:
        # Dask's own setting says how long to wait: 30 s by default.
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at '{address}' ({error}): start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None
    finally:
        patience.cancel()
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=1)
