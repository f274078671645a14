"""The CPU back end: an update rule compiled for one SIMD vector of runs."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.compiler.jit import kernel
from ...core.terms import Array
from ..kernels import denormals, gradient, gradient_layout
from ..kernels.form import KernelForm
from ..kernels.vector import LANES, NARROW, aligned, floats
from .rule import Rule
from .vocabulary import Runs, read_out

MOST_WIDE = 4000


def _stepper(rule: Rule) -> Callable[[Runs, Any, int, int], None]:
    """The loop over steps, as a plain function for Numba to compile."""
    step = rule.step

    def advance(runs: Runs, p: Any, first: int, count: int) -> None:
        mode = denormals.flush()  # Amplitudes that die away, as TGD's do, are full of them.
        for t in range(first, first + count):
            step(runs, p, t)
            if p.best or (t + 1) % p.steps == 0:
                read_out(runs)
        denormals.restore(mode)

    advance.__qualname__ += f"_{step.__module__}"  # Each rule gets cache files of its own.
    return advance


@functools.cache
def _compiled(rule: Rule) -> tuple[Any, Any]:
    return kernel(rule.start), kernel(_stepper(rule))


def lanes_for(size: int) -> int:
    """Full blocks of more variables than this would leave the core's own cache."""
    return LANES if size <= MOST_WIDE else NARROW


class Models(NamedTuple):
    """As `Runs` has them."""

    forces: gradient.GradientModel
    switched: gradient.GradientModel | None
    scored: gradient.GradientModel

    @classmethod
    def of(cls, form: KernelForm, switched: KernelForm | None, may_round: bool) -> "Models":
        may_round = may_round and gradient_layout.is_balanced(form)
        rounded = gradient_layout.in_whole_numbers(form) if may_round else None
        forces = rounded or gradient_layout.build(form)
        scored = gradient_layout.build(form) if forces.dots else forces  # Only they round weights.
        return cls(forces, gradient_layout.build(switched) if switched else None, scored)


class CpuBackend:
    """A block stays in one core's cache, and on one thread, through all its steps."""

    is_on_a_card = False

    def __init__(self, rule: Rule, p: dict[str, Any], models: Models, scale: Array) -> None:
        self._rule, self._scale = rule, scale.astype(np.float32)
        self._models, self.width = models, lanes_for(len(scale))
        kinds = [(name, type(value)) for name, value in p.items()]
        self._p = np.array([tuple(p.values())], kinds)[0]
        self._start, self._advance = _compiled(rule)

    def load(self) -> None:
        """Compile the kernels for this layout. No step is made."""
        self.advance(self.begin(np.zeros(1, np.uint64), None), 0, 0)

    def threads(self, count: int) -> contextlib.AbstractContextManager[int]:
        return contextlib.nullcontext(count)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        size, zeros = len(self._scale), functools.partial(aligned, lanes=self.width)
        seeds = zeros(1)
        floats(seeds).view(np.uint32)[:] = np.resize(keys, self.width)
        runs = Runs(
            zeros(self._rule.planes, size),
            zeros(self._rule.memos),
            seeds,
            self._scale,
            *self._models,
            gradient_layout.workspace(*filter(None, self._models), lanes=self.width),
            zeros(3, size),
            zeros(1),
        )
        floats(runs.lowest)[:] = np.inf
        self._start(runs, self._p, 0)
        if initial is not None:
            floats(runs.state)[0] = 2.0 * initial[:, None] - 1
        return runs

    def retune(self, p: dict[str, Any]) -> "CpuBackend":
        return CpuBackend(self._rule, p, self._models, self._scale)

    def narrow(self, factor: float) -> bool:
        return False

    def shrink_after(self, error: Exception) -> bool:
        return False

    def advance(self, runs: Runs, first: int, count: int) -> None:
        self._advance(runs, self._p, first, count)

    def fetch(self, plane: Any) -> Array:
        return floats(plane)
