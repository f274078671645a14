"""Telling a person who waits what is being done.

A long loop calls its `Progress` as often as it likes, and only a few of the calls are logged.
"""

import logging
import time

_QUIET_SECONDS = 3.0
"""How long work goes on before a line is printed, and between two lines."""


class Progress:
    """Logs a line now and then, which by default goes to standard error. Quick work logs none."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, doing: str) -> None:
        if time.monotonic() - self._last >= _QUIET_SECONDS:
            logging.getLogger("pubobench").warning("pubobench: %s", doing)
            self._last = time.monotonic()
