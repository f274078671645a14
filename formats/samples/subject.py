"""The subject of samples: the problem that was sampled, and the form in which the sampler saw it.

Whoever calls the reader makes a `Subject`. The reader asks it what names and digits may mean: for
example, whether x3 is a position, and whether a 1 may be a measured spin.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.labels import Digit
from ...core.transforms.chain import SAME_UNITS, Chain


@dataclass(frozen=True)
class Subject:
    """The problem at the end of a chain, and the form in which the sampler has seen it."""

    chain: Chain
    """The steps from the user's problem to the one that was sampled. There may be none."""
    is_export: bool = False
    """Whether the problem went out as our file, whose variables are x0, x1, ... by position."""
    is_pauli_export: bool = False
    """Whether that file holds Pauli strings."""
    keeps_labels: bool = False
    """Whether that file has the variables' own labels after all, as it has a chip's qubits."""
    answer_domains: frozenset[str] = frozenset()
    """The domains in which a function or a program that we call may answer, or else empty."""

    @property
    def is_called(self) -> bool:
        """Whether we have called the sampler ourselves, so that no user can give an option."""
        return bool(self.answer_domains)

    @property
    def problem(self) -> Problem:
        return self.chain.problem

    @property
    def size(self) -> int:
        return self.problem.size

    @property
    def domain(self) -> str:
        return self.problem.objective.domain

    @property
    def noun(self) -> str:
        """The word for the subject in messages."""
        if not self.chain.stages:
            return "problem"
        return "QUBO" if self.problem.degree <= 2 else "polynomial"

    @property
    def is_from_pauli(self) -> bool:
        """Whether the sampler may have had the subject as Pauli strings."""
        if self.is_export:
            return self.is_pauli_export
        return self.chain.source.from_pauli

    @cached_property
    def spins(self) -> Array:
        """Mark the variables that a sampler may have had as spins.

        Those are the spins, and the bits that do nothing but stand for the user's spins.
        """
        if self.domain == "spin":
            return np.ones(self.size, bool)
        if self.is_export or self._differs_from_source:
            return np.zeros(self.size, bool)
        return _spins_of(self.chain.source)

    @property
    def has_spins_behind_bits(self) -> bool:
        """Whether the subject is in bits, though the user's problem has spins."""
        return self.domain == "binary" and bool(_spins_of(self.chain.source).any())

    @property
    def is_spins_in_bits(self) -> bool:
        """Whether the subject is a QUBO in bits, and the sampler may have had the user's spins."""
        return bool(self.chain.stages) and self.domain == "binary" and bool(self.spins.any())

    @property
    def _differs_from_source(self) -> bool:
        """Whether the steps have done more than to write the user's problem in bits."""
        source = self.chain.source
        if not self.chain.stages:
            return False
        return self.size != source.size or len(source.rows) > 0 or self.chain.units != SAME_UNITS


def _spins_of(problem: Problem) -> Array:
    """Mark a user's variables that are spins. A model spells each as a digit with a step of 2."""
    if not problem.is_model and (problem.objective.domain == "spin" or problem.from_pauli):
        return np.ones(problem.size, bool)
    labels = problem.variables
    return np.array([isinstance(label, Digit) and label.step == 2 for label in labels], bool)
