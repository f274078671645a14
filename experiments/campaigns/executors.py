"""Where a campaign's jobs run: on this machine's cores, or on a Dask cluster."""

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

from ...core.errors import InputError
from ...core.machine import worker
from ...core.solver import extra, require

_CONNECT_SECONDS = 20


class Pool(NamedTuple):
    executor: Executor
    slots: Callable[[], int]
    """How many jobs to keep handed in."""


@contextlib.contextmanager
def local(jobs: int) -> Iterator[Pool]:
    """Each thread only waits for a worker process. Leaving kills whatever still runs."""
    leaving = threading.Event()
    with ThreadPoolExecutor(jobs, initializer=worker.give_up_on, initargs=(leaving,)) as executor:
        try:
            yield Pool(executor, lambda: jobs)
        finally:
            leaving.set()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """Connects to a scheduler, and listens on nothing. Dask runs a lost worker's job again."""
    distributed = require("distributed", extra("cluster"))
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # A problem is its job's data.
        # A backlog keeps the workers busy, and tells an adaptive cluster to grow.
        yield Pool(client.get_executor(pure=False), lambda: 8 + 2 * sum(client.nthreads().values()))
