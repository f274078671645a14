"""Measures how stiff a polynomial is: the curvature that limits the size of a stable step.

`continuous/dynamics.py` takes smaller steps on a problem that is stiffer than a random cubic.
"""

import numpy as np

from ...core.compiler.jit import kernel, load_for
from ...core.terms import Array
from . import gradient, gradient_layout
from .vector import aligned, floats

_POINTS = 16
"""The number of random corners that are tried. They all fit into a narrow block."""
_ITERATIONS = 12
"""The steps of the power iteration. More give a closer estimate, for a gradient or two each."""
_NUDGE = 0.05
"""The step of a finite difference. A longer one feels higher degrees, and a shorter one
rounding."""


@kernel
def gradient_at(model: gradient.GradientModel, work: Array, x: Array, g: Array) -> None:
    """Set `g` to the gradient at `x`. Unlike `gradient.gradient`, Python can call this."""
    gradient.gradient(model, work, x, g)


def load_gradient(model: gradient.GradientModel, lanes: int) -> None:
    """Compile the kernel for this layout, without running it."""
    rows = aligned(1, lanes=lanes)
    load_for(gradient_at, model, aligned(1, 1, lanes=lanes), rows, rows)


def _lengths(columns: Array) -> Array:
    """Give the Euclidean length of each column."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", columns, columns)))


def stiffness(model: gradient.GradientModel, scale: Array, lanes: int) -> float:
    """Estimate the largest eigenvalue of the forces' Jacobian, by power iteration.

    It is the median over some random corners. A force is a variable's slope times its `scale`.

    The result is about 2 for a random quadratic and 2.8 for a random cubic, at any size. Couplings
    that pull together, as in a squared constraint, make it grow with the size.
    """
    work = gradient_layout.workspace(model, lanes=lanes)
    x, g = aligned(2, len(scale), lanes=lanes)
    random = np.random.default_rng(0)
    corners, direction = random.choice([-1.0, 1.0], (2, len(scale), _POINTS)).astype(np.float32)
    scale = scale.astype(np.float32)

    def forces(points: Array) -> Array:
        floats(x)[:, :_POINTS] = points
        gradient_at(model, work, x, g)
        return np.asarray(scale[:, None] * floats(g)[:, :_POINTS])

    corner_forces = forces(corners)
    growth = []
    for _ in range(_ITERATIONS):
        direction = direction / np.maximum(np.abs(direction).max(axis=0), 1e-30)
        if model.is_rounded:  # A nudge would be lost, but a cubic's central difference is exact.
            image = (forces(corners + direction) - forces(corners - direction)) / 2
        else:
            image = (forces(corners + _NUDGE * direction) - corner_forces) / _NUDGE
        growth.append(_lengths(image) / (_lengths(direction) + 1e-30))
        direction = image
    # Two steps together, since eigenvalues of either sign make single steps alternate.
    return float(np.median(np.sqrt(growth[-1] * growth[-2])))
