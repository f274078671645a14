"""The vocabulary in which each update rule is written once, for both back ends.

A *plane* has a number for each variable and each run. A rule loops over its `rows`, reads them with
`get`, works out new values, and writes those with `put`.

Run by Python, these functions act on torch tensors of variables by runs, and `rows` yields one
slice that covers all variables. Compiled by Numba, they act on one SIMD vector of runs, and `rows`
yields each variable in turn. So a basic word has two meanings: its body is torch's, and the lambda
in `_on_cpu` is Numba's. The other words, marked `shared`, are made from the basic ones.

A value's type depends on the back end, which is why so many here are `Any`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from numba.extending import overload

from ...core.compiler.jit import INLINED, inner
from ..kernels import gradient as cpu
from ..kernels import vector

_BYTE_SUM_MEAN = 4 * 255 / 2
_BYTE_SUM_DEVIATION = (4 * (256**2 - 1) / 12) ** 0.5
"""The standard deviation of the sum of four uniform bytes."""


class Runs(NamedTuple):
    """A block of runs, with all that a rule needs to move them."""

    state: Any
    """The rule's planes. `state[0]` holds the amplitudes whose signs are the answer."""
    memo: Any
    """The rule's numbers that are kept per run, not per variable."""
    keys: Any
    """The seed of each run's noise."""
    scale: Any
    """What each variable's gradient is multiplied by to give its force. It is negative."""
    model: Any
    """The polynomial that gives the forces, which may be rounded."""
    switched: Any
    """The terms whose couplings TGD+CC switches."""
    scored: Any
    """The polynomial that gives the energies of signs."""
    work: Any
    """The scratch of the CPU's gradient, or None on torch."""
    readout: Any
    """Three planes: the best signs so far, the current signs, and their gradient."""
    lowest: Any
    """The energy of the best signs."""


def shared(function: Callable[..., Any]) -> Any:
    """Mark a function as written in this vocabulary."""
    return inner(function)


def _on_cpu(implementation: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make a decorator by which Numba compiles `implementation` in the place of a function."""

    def register(function: Callable[..., Any]) -> Any:
        overload(function, jit_options=INLINED, strict=False)(
            lambda *argument_types: implementation
        )
        return function

    return register


@_on_cpu(lambda plane: range(len(plane)))
def rows(plane: Any) -> Any:
    """Give the indices that a pass over all variables goes through."""
    return [slice(None)]


@_on_cpu(lambda plane, i: vector.load(plane, i))
def get(plane: Any, i: Any) -> Any:
    """Read a row of a plane. On torch this is a view: use it before that row is put."""
    return plane[i]


@_on_cpu(lambda plane, i, value: vector.store(plane, i, value))
def put(plane: Any, i: Any, value: Any) -> None:
    plane[i] = value


@_on_cpu(lambda plane, i, factor: vector.store(plane, i, vector.load(plane, i) * factor))
def scale_row(plane: Any, i: Any, factor: Any) -> None:
    plane[i].mul_(factor)


@_on_cpu(lambda plane, value: vector.splat(plane, value))
def per_run(plane: Any, value: float) -> Any:
    """Give the same number for every run of `plane`."""
    return value


@_on_cpu(lambda value: value)
def summed(value: Any) -> Any:
    """Give what one turn of a loop over `rows` adds to each run's sum over the variables."""
    return value.sum(0)


@_on_cpu(lambda mask, yes, no: vector.select(mask, yes, no))
def where(mask: Any, yes: Any, no: Any) -> Any:
    import torch

    return torch.where(mask, yes, no)


@_on_cpu(lambda value: vector.absolute(value))
def magnitude(value: Any) -> Any:
    return value.abs()


@_on_cpu(lambda value: vector.square_root(value))
def root(value: Any) -> Any:
    return value.sqrt()


@_on_cpu(lambda keys, draw, i, size: vector.byte_sum(keys, draw * size + i))
def _byte_sum(keys: Any, draw: int, i: Any, size: int) -> Any:
    from .torch_noise import byte_sum

    return byte_sum(keys, draw, size)


@_on_cpu(lambda model, work, x, g: cpu.gradient(model, work, x, g))
def gradient(model: Any, work: Any, x: Any, g: Any) -> Any:
    """Set `g` to the gradient at `x`, and return the value."""
    return model.gradient(x, g)


@_on_cpu(lambda model, work, x, g: cpu.slope(model, work, x, g))
def slope(model: Any, work: Any, x: Any, g: Any) -> Any:
    """Do as `gradient`, for a caller that needs no value and can bear an error of 1%."""
    model.slope(x, g)


@_on_cpu(lambda value: math.tanh(value))
def tanh_of_number(value: Any) -> Any:
    """Give the tanh of a number that follows from the step, and so is the same for all runs.

    In a compiled graph, that number is a tensor.
    """
    return math.tanh(value) if isinstance(value, float) else value.tanh()


@_on_cpu(lambda p, t: t >= p.steps)
def is_late(p: Any, t: Any) -> Any:
    """Say whether the first `steps` steps are over. A graph is told, as it cannot branch."""
    return p.late


@_on_cpu(lambda x, low, high: vector.select(x > low, vector.select(x < high, x, high), low))
def clip(value: Any, low: float, high: float) -> Any:
    """Keep a value between two limits. NaN becomes `low`, so a run that diverges comes back."""
    return value.nan_to_num(low).clamp_(low, high)


@shared
def noise(runs: Runs, draw: int, i: Any) -> Any:
    """Give near-normal noise for row `i`: a standardised sum of four uniform bytes.

    It depends only on the run's key, the variable and the number `draw`, so nothing keeps a state.
    """
    total = _byte_sum(runs.keys, draw, i, runs.state.shape[1])
    return (total - _BYTE_SUM_MEAN) * (1 / _BYTE_SUM_DEVIATION)


@shared
def sign(value: Any) -> Any:
    """Give -1 for a negative value, and otherwise 1."""
    return where(value < 0.0, -1.0, 1.0)


@shared
def tanh(value: Any) -> Any:
    """Approximate tanh by Lambert's continued fraction, which is good to 1e-4."""
    x = clip(value, -4.97, 4.97)  # There the fraction reaches 1.
    u = x * x
    numerator = x * (135135 + u * (17325 + u * (378 + u)))
    denominator = 135135 + u * (62370 + u * (3150 + 28 * u))
    return numerator / denominator


@shared
def force(runs: Runs, model: Any, x: Any, f: Any) -> None:
    """Set `f` to minus the gradient at `x`, scaled to a root mean square of 1 over all corners."""
    slope(model, runs.work, x, f)
    for i in rows(f):
        scale_row(f, i, runs.scale[i])


@shared
def energy_of_signs(runs: Runs) -> Any:
    """Give each run's energy at the signs of its amplitudes, and leave those in `readout[1]`."""
    x, signs = runs.state[0], runs.readout[1]
    for i in rows(x):
        put(signs, i, sign(get(x, i)))
    return gradient(runs.scored, runs.work, signs, runs.readout[2])


@shared
def read_out(runs: Runs) -> None:
    """Keep the current signs of each run that they improve."""
    best, signs = runs.readout[0], runs.readout[1]
    energy = energy_of_signs(runs)
    lowest = get(runs.lowest, 0)
    is_better = energy < lowest
    put(runs.lowest, 0, where(is_better, energy, lowest))
    for i in rows(best):
        put(best, i, where(is_better, get(signs, i), get(best, i)))
