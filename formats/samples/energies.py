"""Comparing the energies that samples state with those that we work out.

`states.py` uses the comparison to settle the order of values that have no names, and to warn of
samples that may be of another problem.
"""

from typing import NamedTuple

import numpy as np

from ...core.problem import judging
from ...core.terms import Array
from .samples import Samples
from .subject import Subject

_RELATIVE = 1e-6
"""The relative difference up to which a stated energy agrees with ours.

Many programs print six or seven digits, or add up in float32.
"""
_MOST_DECIMALS = 8
"""Stated energies that need this many decimals are not taken to be rounded."""
_ROUNDING_ERROR = 0.51
"""How far a rounded energy may be off, in units of its last decimal: a half, and a margin."""
_UNROUNDED_ERROR = 1e-9
"""How far an energy that was not rounded may be off."""


class Agreement(NamedTuple):
    """The stated energies beside ours, under the convention that fits them best."""

    agrees: Array
    """A mask of the samples whose two energies are the same, or that state none."""
    stated: Array
    ours: Array
    """The energies of the subject as it stands."""

    @property
    def is_complete(self) -> bool:
        """Whether every sample agrees."""
        return bool(self.agrees.all())


def agreement(samples: Samples, states: Array, subject: Subject) -> Agreement | None:
    """Compare the samples' stated energies with those of these states, if any are stated.

    `states` has a row of bits for each sample. Every column that may hold energies is tried under
    every convention, and the pair that fits the most samples is returned.
    """
    columns = [np.asarray(column, float) for column in samples.energies]
    columns = [column for column in columns if not np.isnan(column).all()]
    if not columns:
        return None
    conventions = _conventions(states, subject)
    candidates = []
    for stated in columns:
        tolerance = _printing_error(stated) + subject.problem.objective.sum_error
        for energies in conventions:
            agrees = np.isclose(stated, energies, _RELATIVE, tolerance) | np.isnan(stated)
            candidates.append(Agreement(agrees, stated, conventions[0]))
    return max(candidates, key=lambda candidate: int(candidate.agrees.sum()))


def are_energies(samples: Samples, states: Array, subject: Subject) -> bool:
    """Say whether the weights differ and yet all equal the samples' energies.

    That is no chance: the user has probably given energies where counts belong.
    """
    if samples.weights is None or len(states) < 2:
        return False
    energies = judging.energies(subject.problem, subject.problem.completed(states))
    return bool(np.ptp(samples.weights) > 0 and np.allclose(samples.weights, energies))


def _conventions(states: Array, subject: Subject) -> list[Array]:
    """List the energies that a sampler may rightly state for these states, with ours first.

    A sampler may lack the offset, in bits or in spins; it may have minimised the negative of what
    is to be maximised; or it may give the objective of the user's own problem.
    """
    chain = subject.chain
    problem = chain.problem
    ours = judging.energies(problem, problem.completed(states))
    conventions = [ours, ours - problem.objective.offset, ours - problem.objective.mean]
    if problem.maximize:
        conventions += [-energies for energies in conventions]
    if chain.stages:
        source_states = chain.source.completed(chain.inverse.back(states))
        conventions.append(judging.energies(chain.source, source_states))
    return conventions


def _printing_error(stated: Array) -> float:
    """Find by how much numbers with so few decimals may have been rounded. Whole ones were not."""
    finite = stated[np.isfinite(stated)]
    for decimals in range(_MOST_DECIMALS):
        if (np.round(finite, decimals) == finite).all():
            return _ROUNDING_ERROR * 10.0**-decimals if decimals else _UNROUNDED_ERROR
    return _UNROUNDED_ERROR
