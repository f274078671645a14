"""The contract that every reduction keeps, and the helpers that several of them share.

A reduction is a subclass of `Method`. The step `Reduce`, in `reduction.py`, calls it and makes a
QUBO of the `Quadratic` that it returns. `termwise.py` is a short example.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from ..core import terms as ops
from ..core.problem.problem import Problem
from ..core.solver import require
from ..core.terms import Block
from ..core.terms.bare_polynomial import BarePolynomial
from .penalties import Penalised, penalise

_LONG_TERM = 16
"""From this degree on, a term's work is estimated by the cube of its degree, not the square."""


class Quadratic(NamedTuple):
    """The terms and the ancillas that a reduction makes.

    Attributes:
        blocks: Terms in bits, of degree 2 at most.
        ancillas: How many variables the reduction adds. They follow the problem's own.

    Examples:
        >>> from pubobench.core.terms import constant
        >>> from pubobench.reduce.method import Quadratic
        >>> Quadratic([constant(2.5)], ancillas=0).blocks[0].degree
        0
    """

    blocks: list[Block]
    ancillas: int


class Method(ABC):
    """A way to a QUBO whose minimum over the ancillas equals the problem at every point.

    A subclass implements `estimate` and `reduce`, and may set these attributes.

    Attributes:
        requires: The modules that `load` imports.
        install: What to give `pip install` if one of those modules is missing.
        penalties: Whether the reduction has penalties for `penalty_scale` to act on.
        exact: Whether it keeps this contract. A class that is given directly has to declare that.
        hash_dependent: Whether it must run under a fixed `PYTHONHASHSEED` to give the same QUBO
            every time.
    Examples:
        >>> import pubobench as pb
        >>> from pubobench.reduce.termwise import Termwise
        >>> Termwise().reduce(pb.Polynomial({(0, 1, 2): -1}, "binary"), penalty_scale=1).ancillas
        1
    """

    requires: ClassVar[tuple[str, ...]] = ()
    install: ClassVar[str] = ""
    penalties: ClassVar[bool] = True
    exact: ClassVar[bool] = False
    hash_dependent: ClassVar[bool] = False

    def load(self) -> None:
        """Import what the reduction requires, outside the clock.

        Kernels are compiled when they are needed, with the clock stopped.
        """
        for module in self.requires:
            require(module, self.install)

    def penalise(self, model: Problem, penalty_scale: float, seed: int) -> Penalised:
        """Turn a model's constraints into penalties. For a model, this comes before `reduce`.

        Args:
            model: The problem with its constraints.
            penalty_scale: A factor on every penalty.
            seed: The seed of any random choices. The default, with proven weights, makes none.

        Returns:
            The stage that holds the penalised polynomial.
        """
        return penalise(model, penalty_scale)

    def penalties_to_try(
        self, model: Problem, penalty_scale: float, seed: int
    ) -> Iterator[Penalised]:
        """Yield what `penalise` makes, and then any other penalties that might suit a machine.

        Args:
            model: The problem with its constraints.
            penalty_scale: A factor on every penalty.
            seed: The seed of any random choices.
        """
        yield self.penalise(model, penalty_scale, seed)

    @abstractmethod
    def estimate(self, problem: BarePolynomial) -> int:
        """Bound the number of terms that `reduce` handles. This must be quick for any problem.

        Args:
            problem: The polynomial that is to be reduced.

        Returns:
            The bound. If it is too large, the reduction is refused before it starts.
        """

    @abstractmethod
    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        """Reduce a polynomial to terms of degree 2 at most, in bits.

        Args:
            problem: A polynomial of degree 3 or more, in bits or spins, that is to be minimised.
            penalty_scale: A factor on every penalty.

        Returns:
            The terms, without the problem's offset, and the number of ancillas.
        """


def instance_of(method: type[Method] | Method) -> Method:
    return method() if isinstance(method, type) else method


def split(blocks: Iterable[Block], degree: int = 2) -> tuple[list[Block], list[Block]]:
    """Part the blocks into those up to `degree`, and those above it."""
    blocks = list(blocks)
    low = [block for block in blocks if block.degree <= degree]
    high = [block for block in blocks if block.degree > degree]
    return low, high


def bit_terms(problem: BarePolynomial) -> list[Block]:
    """Give the problem's terms in bits, without its own offset."""
    if problem.domain == "binary":
        return list(problem.blocks)
    offset, blocks = ops.merge(ops.to_bits(problem.blocks))
    return [ops.constant(offset), *blocks]


def pair_estimate(problem: BarePolynomial) -> int:
    """Estimate the work of pair substitution in bits, which counts the pairs within each term."""
    if problem.domain == "spin":
        return ops.expansion_size(problem.blocks)
    work = 0
    for block in problem.blocks:
        power = 2 if block.degree < _LONG_TERM else 3
        work += block.size * block.degree**power
    return work


def from_dict(
    terms: Mapping[tuple[int, ...], float], number: Mapping[int, int] | None = None
) -> list[Block]:
    """Turn a dict of terms over positions into blocks, renaming variable v `number.get(v, v)`."""
    flat = np.fromiter(itertools.chain.from_iterable(terms), np.int64)
    if number:
        names = np.arange(max(int(flat.max(initial=0)), *number) + 1)
        names[list(number)] = list(number.values())
        flat = names[flat]
    lengths = np.fromiter(map(len, terms), np.int64, len(terms))
    blocks = ops.by_degree(lengths, flat, np.fromiter(terms.values(), float, len(terms)))
    return [folded for block in blocks for folded in ops.fold_powers(block, spin=False)]
