"""The CPU back end: an update rule compiled by Numba for one SIMD vector of runs.

`dynamics.py` drives it through its protocol `Backend`, which says what the methods do. The forces
come from `kernels/gradient.py`.
"""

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
"""The most variables for a block of full width. With more, it would leave the core's own cache."""


def _stepper(rule: Rule) -> Callable[[Runs, Any, int, int], None]:
    """Make the loop over a rule's steps, as a plain function for Numba to compile."""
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
    """Give a rule's two kernels: its start, and its loop over steps."""
    return kernel(rule.start), kernel(_stepper(rule))


def lanes_for(size: int) -> int:
    """Give the number of runs in a block, for a problem of `size` variables."""
    return LANES if size <= MOST_WIDE else NARROW


class Models(NamedTuple):
    """The layouts of the polynomial that `Runs` has as `model`, `switched` and `scored`."""

    forces: gradient.GradientModel
    switched: gradient.GradientModel | None
    scored: gradient.GradientModel

    @classmethod
    def of(cls, form: KernelForm, switched: KernelForm | None, may_round: bool) -> "Models":
        """Lay out a polynomial. With `may_round`, a dense cubic's forces may be in whole
        numbers."""
        may_round = may_round and gradient_layout.is_balanced(form)
        rounded = gradient_layout.in_whole_numbers(form) if may_round else None
        forces = rounded or gradient_layout.build(form)
        # Only dots round the weights. Every other layout is exact at signs, and so can score them.
        scored = gradient_layout.build(form) if forces.dots else forces
        return cls(forces, gradient_layout.build(switched) if switched else None, scored)


class CpuBackend:
    """Runs a rule on the CPU. A block stays in one core's cache, and on one thread, throughout."""

    is_on_a_card = False

    def __init__(self, rule: Rule, p: dict[str, float | int], models: Models, scale: Array) -> None:
        self._rule = rule
        self._scale = scale.astype(np.float32)
        self._models = models
        self.width = lanes_for(len(scale))
        # As a NumPy record, the options are attributes that a kernel can read.
        record_type = [(name, type(value)) for name, value in p.items()]
        self._p = np.array([tuple(p.values())], record_type)[0]
        self._start, self._advance = _compiled(rule)

    def load(self) -> None:
        """Compile the kernels for this layout. No step is made."""
        self.advance(self.begin(np.zeros(1, np.uint64), None), 0, 0)

    def threads(self, count: int) -> contextlib.AbstractContextManager[int]:
        return contextlib.nullcontext(count)

    def begin(self, keys: Array, initial: Array | None) -> Runs:
        size = len(self._scale)
        zeros = functools.partial(aligned, lanes=self.width)
        seeds = zeros(1)
        floats(seeds).view(np.uint32)[:] = np.resize(keys, self.width)  # Spare lanes repeat runs.
        runs = Runs(
            state=zeros(self._rule.planes, size),
            memo=zeros(self._rule.memos),
            keys=seeds,
            scale=self._scale,
            model=self._models.forces,
            switched=self._models.switched,
            scored=self._models.scored,
            work=gradient_layout.workspace(*filter(None, self._models), lanes=self.width),
            readout=zeros(3, size),
            lowest=zeros(1),
        )
        floats(runs.lowest)[:] = np.inf
        self._start(runs, self._p, 0)
        if initial is not None:
            floats(runs.state)[0] = 2.0 * initial[:, None] - 1
        return runs

    def retune(self, p: dict[str, float | int]) -> "CpuBackend":
        return CpuBackend(self._rule, p, self._models, self._scale)

    def narrow(self, factor: float) -> bool:
        return False

    def shrink_after(self, error: Exception) -> bool:
        return False

    def advance(self, runs: Runs, first: int, count: int) -> None:
        self._advance(runs, self._p, first, count)

    def fetch(self, plane: Array) -> Array:
        return floats(plane)
