"""The command's executor on a Dask scheduler."""

import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from mgframe._base.errors import InputError
from mgframe._base.optional import import_optional

_SECONDS_TO_CONNECT = 3


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    distributed = import_optional("distributed", "dask")
    logging.disable(logging.ERROR)  # Dask logs a traceback for each lost connection
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at '{address}' ({error}): start one with "
            "`dask scheduler`, and give the address that it prints"
        ) from None
    with client:
        if not client.nthreads():
            warnings.warn(
                f"waiting for a worker: start one with `dask worker {address}`", stacklevel=1
            )
        yield client.get_executor(pure=False)
