"""What samples are samples of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.problem.problem import Problem
from ...core.terms import Array
from ...core.terms.labels import Digit
from ...core.transforms.chain import Chain


@dataclass(frozen=True)
class Subject:
    """The problem at the end of a chain, and the form in which the sampler has seen it."""

    chain: Chain
    is_export: bool = False
    """Whether it went out as a file of ours, in which the variables are x0, x1, ... by position."""
    is_pauli_export: bool = False
    answer_domains: frozenset[str] = frozenset()
    """For a function or a program that we call: the domains in which it may answer."""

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
        """What messages call it."""
        if not self.chain.stages:
            return "problem"
        return "QUBO" if self.problem.degree <= 2 else "polynomial"

    @property
    def is_from_pauli(self) -> bool:
        """Whether the sampler may have had it as Pauli strings."""
        if self.is_export:
            return self.is_pauli_export
        return self.chain.source.from_pauli

    @cached_property
    def spins(self) -> Array:
        """Mark the variables that are spins, or that are bits which stand for the user's spins."""
        source = self.chain.source
        if self.domain == "spin" or self.is_export:
            return np.full(self.size, self.domain == "spin")
        if not source.is_model and (source.objective.domain == "spin" or source.from_pauli):
            return np.ones(self.size, bool)
        labels = self.problem.variables
        return np.array([isinstance(label, Digit) and label.step == 2 for label in labels], bool)

    @property
    def has_bits_of_its_own(self) -> bool:
        """Whether it is a QUBO in bits, and has other variables than the user's problem."""
        return self.domain == "binary" and self.size != self.chain.source.size

    @property
    def are_users_spins(self) -> bool:
        """Whether it has just the user's variables, and some of them are spins."""
        return bool(self.spins.any()) and not self.has_bits_of_its_own
