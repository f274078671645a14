"""The reductions `dimod` and `dimod_spin`: dimod's `make_quadratic`, with a safe strength.

dimod replaces pairs by ancillas, and leaves the one strength of all their penalties to its caller.
We give it the most that a wrong ancilla can gain.
"""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ..core import terms as ops
from ..core.terms import Block
from ..core.terms.bare_polynomial import BarePolynomial
from .method import Method, Quadratic, bit_terms, pair_estimate, split

if TYPE_CHECKING:
    from dimod import BinaryQuadraticModel


class Dimod(Method):
    """dimod's reduction in bits."""

    requires = ("dimod",)
    install = "dimod"
    hash_dependent = True

    def estimate(self, problem: BarePolynomial) -> int:
        return pair_estimate(problem)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        import dimod

        low, high = split(bit_terms(problem))
        model = dimod.make_quadratic(ops.as_dict(high), penalty_scale * _strength(high), "BINARY")
        blocks, ancillas = _by_position(model, problem.size)
        return Quadratic([*low, *blocks], ancillas)


class DimodSpin(Dimod):
    """dimod's reduction in spins, where a second ancilla ties each product to its pair."""

    def estimate(self, problem: BarePolynomial) -> int:
        if problem.domain == "binary":
            return ops.expansion_size(problem.blocks)
        return sum(block.size * block.degree**3 for block in problem.blocks)

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        import dimod

        offset, spins = 0.0, problem.blocks
        if problem.domain == "binary":
            offset, spins = ops.merge(ops.to_spins(problem.blocks))
        low, high = split(spins)
        # A wrong product costs the strength or more, and turns each of its terms into its negative.
        strength = 2 * _strength([Block(rows, np.abs(weights)) for rows, weights in high])
        model = dimod.make_quadratic(ops.as_dict(high), penalty_scale * strength, "SPIN")
        blocks, ancillas = _by_position(model, problem.size)
        return Quadratic([ops.constant(offset), *ops.to_bits([*low, *blocks])], ancillas)


def _by_position(model: "BinaryQuadraticModel", size: int) -> tuple[list[Block], int]:
    """Turn dimod's model into blocks, and count its ancillas.

    dimod gives the ancillas names. Here they are numbered from `size`.
    """
    ancillas = [label for label in model.variables if isinstance(label, str)]
    number = {label: size + at for at, label in enumerate(ancillas)}
    position = np.array([number.get(label, label) for label in model.variables])
    linear, (first, second, weights), offset = model.to_numpy_vectors(list(model.variables))
    blocks = [
        ops.constant(offset),
        ops.linear(position, linear),
        ops.quadratic(position[first], position[second], weights),
    ]
    return blocks, len(ancillas)


def _strength(blocks: list[Block]) -> float:
    """Give the most that one pair's terms of one sign add up to. No wrong ancilla gains more."""
    most = 0.0
    for sign in (1, -1):
        pairs = [
            Block(rows[:, pair], np.maximum(sign * weights, 0))
            for rows, weights in blocks
            for pair in itertools.combinations(range(rows.shape[1]), 2)
        ]
        _, totals = ops.merge(pairs)
        for block in totals:
            most = max(most, float(block.weights.max()))
    return most
