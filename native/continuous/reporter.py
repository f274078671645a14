"""Hands blocks of finished runs to the search, which scores them on the host.

`dynamics.py` has one reporter for each thread that makes runs.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from ...core.search import Search
from ...core.terms import Array


class Reporter:
    """Reports blocks in their order. In the background, a GPU can go on with the next meanwhile.

    At most one block waits to be scored, and leaving the `with` waits for that one.
    """

    def __init__(self, search: Search, in_background: bool) -> None:
        self._search = search
        self._thread = ThreadPoolExecutor(1) if in_background else None
        self._pending: Future[float] | None = None

    def report(self, states: Array, first_run: int) -> None:
        """Hand over the states, one in each row, of the runs from `first_run` on."""
        if self._thread is None:
            self._search.report(states, first_run)
            return
        self._wait()
        self._pending = self._thread.submit(self._search.report, states, first_run)

    def _wait(self) -> None:
        """Wait until the last block is scored, and raise any error that this met."""
        if self._pending:
            self._pending.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread:
            self._thread.shutdown()
        self._wait()
