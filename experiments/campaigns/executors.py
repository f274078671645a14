"""Where a campaign's jobs run: on this machine's cores, or on a Dask cluster.

Either way, `Campaign.run` gets a `Pool` to submit its jobs to.
"""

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
"""How long to wait for a Dask scheduler to answer."""
_JOBS_PER_THREAD = 2
"""The jobs that are submitted for each of a cluster's threads, so that none waits for its next."""
_BACKLOG = 8
"""The jobs that are submitted beyond those, which tell an adaptive cluster to grow."""


class Pool(NamedTuple):
    """An executor, and how much work it should be given at once."""

    executor: Executor
    slots: Callable[[], int]
    """Says how many jobs to keep submitted. That changes as a cluster grows or shrinks."""


@contextlib.contextmanager
def local(jobs: int) -> Iterator[Pool]:
    """Open a pool that runs this many jobs at once on this machine.

    Each thread only waits for a worker process. Leaving the context kills whatever still runs.
    """
    leaving = threading.Event()
    with ThreadPoolExecutor(jobs, initializer=worker.give_up_on, initargs=(leaving,)) as executor:
        try:
            yield Pool(executor, lambda: jobs)
        finally:
            leaving.set()


@contextlib.contextmanager
def cluster(address: str) -> Iterator[Pool]:
    """Open a pool on the Dask scheduler at this address.

    It only connects, and listens on nothing. Dask runs a lost worker's job again.
    """
    distributed = require("distributed", extra("cluster"))
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # A problem is its job's data.

        def slots() -> int:
            return _BACKLOG + _JOBS_PER_THREAD * sum(client.nthreads().values())

        yield Pool(client.get_executor(pure=False), slots)
