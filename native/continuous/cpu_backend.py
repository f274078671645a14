"""The CPU back end: an update rule compiled for one SIMD vector of runs."""

import contextlib
import functools
from typing import Any

import numpy as np

from ...core.jit import kernel
from ...core.terms import Array
from ..kernels import gradient
from ..kernels.vector import LANES, aligned
from .rule import Rule, stepper
from .vocabulary import Runs


@functools.cache
def _compiled(rule: Rule) -> tuple[Any, Any]:
    return kernel(rule.start), kernel(stepper(rule))


class CpuBackend:
    """A block stays in one core's cache, and on one thread, through all its steps."""

    width = LANES

    def __init__(
        self, rule: Rule, p: dict[str, Any], models: list[gradient.Model], scale: Array
    ) -> None:
        self._rule, self._scale = rule, scale.astype(np.float32)
        self._models = models
        kinds = [(name, type(value)) for name, value in p.items()]
        self._p = np.array([tuple(p.values())], kinds)[0]
        self._start, self._advance = _compiled(rule)

    def threads(self, count: int) -> contextlib.AbstractContextManager[int]:
        return contextlib.nullcontext(count)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        size = len(self._scale)
        runs = Runs(
            aligned(self._rule.planes, size),
            aligned(self._rule.memos),
            np.resize(keys, LANES).astype(np.uint32),
            self._scale,
            self._models[0],
            self._models[-1],
            gradient.workspace(*self._models),
            aligned(3, size),
            aligned(1),
        )
        runs.lowest[:] = np.inf
        self._start(runs, self._p, 0)
        if initial is not None:
            runs.state[0] = 2.0 * initial[:, None] - 1
        return runs

    def advance(self, runs: Runs, first: int, count: int) -> None:
        self._advance(runs, self._p, first, count)

    def fetch(self, plane: Any) -> Array:
        return np.asarray(plane)
