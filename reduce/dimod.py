"""dimod's `make_quadratic`, with a strength that is always safe."""

import itertools
from typing import Any

import numpy as np

from ..core import terms as ops
from ..core.terms import Block
from ..core.terms.bare_polynomial import BarePolynomial
from .method import Method, Quadratic, bit_terms, pair_estimate, split


class Dimod(Method):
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
    """The same in spins, where each product takes a second ancilla to tie it to its pair."""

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


def _by_position(model: Any, size: int) -> tuple[list[Block], int]:
    """Its terms, with the ancillas, which have names, numbered from `size`; and their number."""
    ancillas = [v for v in model.variables if isinstance(v, str)]
    number = {label: size + k for k, label in enumerate(ancillas)}
    position = np.array([number.get(v, v) for v in model.variables])
    linear, (first, second, weights), offset = model.to_numpy_vectors(list(model.variables))
    made = (
        ops.linear(position, linear),
        ops.quadratic(position[first], position[second], weights),
    )
    return [ops.constant(offset), *made], len(ancillas)


def _strength(blocks: list[Block]) -> float:
    """The most that one pair's terms of one sign add up to. No wrong ancilla can gain more."""
    most = 0.0
    for sign in (1, -1):
        pairs = [
            Block(rows[:, pair], np.maximum(sign * weights, 0))
            for rows, weights in blocks
            for pair in itertools.combinations(range(rows.shape[1]), 2)
        ]
        most = max([most, *(float(block.weights.max()) for block in ops.merge(pairs)[1])])
    return most
