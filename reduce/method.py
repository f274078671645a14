"""The contract that every reduction keeps."""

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


class Quadratic(NamedTuple):
    """What a reduction makes.

    Args:
        blocks: Terms in bits, of degree 2 at most.
        ancillas: How many variables it adds. They follow the problem's own.

    >>> from pubobench.core.terms import constant
    >>> from pubobench.reduce.method import Quadratic
    >>> Quadratic([constant(2.5)], ancillas=0).blocks[0].degree
    0
    """

    blocks: list[Block]
    ancillas: int


class Method(ABC):
    """A way to a QUBO whose minimum over the ancillas equals the problem at every point.

    >>> import pubobench as pb
    >>> from pubobench.reduce.termwise import Termwise
    >>> Termwise().reduce(pb.Polynomial({(0, 1, 2): -1}, "binary"), penalty_scale=1).ancillas
    1
    """

    requires: ClassVar[tuple[str, ...]] = ()
    install: ClassVar[str] = ""
    penalties: ClassVar[bool] = True
    """Whether it has penalties for `penalty_scale` to act on."""
    exact: ClassVar[bool] = False
    """Whether it keeps this contract. A class that is given directly has to declare that."""
    hash_dependent: ClassVar[bool] = False
    """Whether it must run under a fixed PYTHONHASHSEED to give the same QUBO every time."""

    def load(self) -> None:
        """Import, outside the clock. Kernels are compiled when needed, with the clock stopped."""
        for module in self.requires:
            require(module, self.install)

    def penalise(self, model: Problem, penalty_scale: float, seed: int) -> Penalised:
        """The step before `reduce`, for a model: its constraints become penalties."""
        return penalise(model, penalty_scale)

    def penalties_to_try(
        self, model: Problem, penalty_scale: float, seed: int
    ) -> Iterator[Penalised]:
        """What `penalise` makes, and then any others that might suit a machine better."""
        yield self.penalise(model, penalty_scale, seed)

    @abstractmethod
    def estimate(self, problem: BarePolynomial) -> int:
        """At most how many terms `reduce` handles. It must be quick, whatever the problem."""

    @abstractmethod
    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        """Reduce a problem of degree 3 or more that is to be minimised. Leave out its offset."""


def instance_of(method: type[Method] | Method) -> Method:
    return method() if isinstance(method, type) else method


def split(blocks: Iterable[Block], degree: int = 2) -> tuple[list[Block], list[Block]]:
    """The blocks up to `degree`, and those above it."""
    blocks = list(blocks)
    return [b for b in blocks if b.degree <= degree], [b for b in blocks if b.degree > degree]


def bit_terms(problem: BarePolynomial) -> list[Block]:
    """The problem in bits, without its own offset."""
    if problem.domain == "binary":
        return list(problem.blocks)
    offset, blocks = ops.merge(ops.to_bits(problem.blocks))
    return [ops.constant(offset), *blocks]


def pair_estimate(problem: BarePolynomial) -> int:
    """The work of pair substitution in bits, which counts the pairs within each term."""
    if problem.domain == "spin":
        return ops.expansion_size(problem.blocks)
    return sum(
        block.size * block.degree ** (2 if block.degree < 16 else 3) for block in problem.blocks
    )


def from_dict(
    terms: Mapping[tuple[int, ...], float], number: Mapping[int, int] | None = None
) -> list[Block]:
    """Terms over positions as blocks, with variable v renamed `number.get(v, v)`."""
    flat = np.fromiter(itertools.chain.from_iterable(terms), np.int64)
    if number:
        names = np.arange(max(int(flat.max(initial=0)), *number) + 1)
        names[list(number)] = list(number.values())
        flat = names[flat]
    lengths = np.fromiter(map(len, terms), np.int64, len(terms))
    blocks = ops.by_degree(lengths, flat, np.fromiter(terms.values(), float, len(terms)))
    return [folded for block in blocks for folded in ops.fold_powers(block, spin=False)]
