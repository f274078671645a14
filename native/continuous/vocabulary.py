"""The vocabulary in which each update rule is written once, for both back ends.

Run by Python, these functions act on torch tensors of variables by runs, and `rows` yields one
slice that covers all variables. Compiled by Numba, they act on one SIMD vector of runs, and
`rows` yields each variable in turn.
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


class Runs(NamedTuple):
    """A block of runs. `state[0]` holds the amplitudes whose signs are the answer."""

    state: Any
    memo: Any
    """Numbers kept per run, not per variable."""
    keys: Any
    """The seed of each run's noise."""
    scale: Any
    """Per variable, what its gradient is multiplied by to give the force."""
    model: Any
    """It gives the forces, which may be rounded."""
    switched: Any
    """The terms whose couplings TGD+CC switches."""
    scored: Any
    """It gives the energies of signs."""
    work: Any
    readout: Any
    """Three planes: the best signs so far, the current signs, and their gradient."""
    lowest: Any
    """The energy of the best signs."""


def shared(function: Callable[..., Any]) -> Any:
    """Mark a function as written in this vocabulary."""
    return inner(function)


def _on_cpu(implementation: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    def register(function: Callable[..., Any]) -> Any:
        overload(function, jit_options=INLINED, strict=False)(lambda *kinds: implementation)
        return function

    return register


@_on_cpu(lambda plane: range(len(plane)))
def rows(plane: Any) -> Any:
    return [slice(None)]


@_on_cpu(lambda plane, i: vector.load(plane, i))
def get(plane: Any, i: Any) -> Any:
    """On torch this is a view: use it before that row is put."""
    return plane[i]


@_on_cpu(lambda plane, i, value: vector.store(plane, i, value))
def put(plane: Any, i: Any, value: Any) -> None:
    plane[i] = value


@_on_cpu(lambda plane, i, factor: vector.store(plane, i, vector.load(plane, i) * factor))
def scale_row(plane: Any, i: Any, factor: Any) -> None:
    plane[i].mul_(factor)


@_on_cpu(lambda plane, value: vector.splat(plane, value))
def each(plane: Any, value: float) -> Any:
    """The same number for every run of `plane`."""
    return value


@_on_cpu(lambda value: value)
def summed(value: Any) -> Any:
    """What a pass over `rows` adds to a run's sum over variables."""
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
    """`gradient`, for a caller that needs no value and can bear an error of 1%."""
    model.slope(x, g)


@_on_cpu(lambda value: math.tanh(value))
def tanh_of_number(value: Any) -> Any:
    """Of a number that follows from the step, which in a compiled graph is a tensor."""
    return math.tanh(value) if isinstance(value, float) else value.tanh()


@_on_cpu(lambda p, t: t >= p.steps)
def is_late(p: Any, t: Any) -> Any:
    """Whether the first `steps` steps are over. A graph is told, as it cannot branch."""
    return p.late


@_on_cpu(lambda x, low, high: vector.select(x > low, vector.select(x < high, x, high), low))
def clip(value: Any, low: float, high: float) -> Any:
    """Also turns NaN into `low`, so a run that diverges comes back."""
    return value.nan_to_num(low).clamp_(low, high)


@shared
def noise(runs: Runs, draw: int, i: Any) -> Any:
    """Draw number `draw` of near-normal noise: a standardised sum of four uniform bytes."""
    total = _byte_sum(runs.keys, draw, i, runs.state.shape[1])
    return (total - _BYTE_SUM_MEAN) * (1 / _BYTE_SUM_DEVIATION)


@shared
def sign(value: Any) -> Any:
    return where(value < 0.0, -1.0, 1.0)


@shared
def tanh(value: Any) -> Any:
    """Lambert's continued fraction, good to 1e-4."""
    x = clip(value, -4.97, 4.97)
    u = x * x
    return x * (135135 + u * (17325 + u * (378 + u))) / (135135 + u * (62370 + u * (3150 + 28 * u)))


@shared
def force(runs: Runs, model: Any, x: Any, f: Any) -> None:
    """Set `f` to minus the gradient at `x`, scaled to a root mean square of 1 over all corners."""
    slope(model, runs.work, x, f)
    for i in rows(f):
        scale_row(f, i, runs.scale[i])


@shared
def energy_of_signs(runs: Runs) -> Any:
    """Leaves the signs in `runs.readout[1]`."""
    x, signs = runs.state[0], runs.readout[1]
    for i in rows(x):
        put(signs, i, sign(get(x, i)))
    return gradient(runs.scored, runs.work, signs, runs.readout[2])


@shared
def read_out(runs: Runs) -> None:
    """Keep the current signs of each run that they improve."""
    best, signs = runs.readout[0], runs.readout[1]
    energy, lowest = energy_of_signs(runs), get(runs.lowest, 0)
    better = energy < lowest
    put(runs.lowest, 0, where(better, energy, lowest))
    for i in rows(best):
        put(best, i, where(better, get(signs, i), get(best, i)))
