"""Comparing the energies that samples state with ours."""

from typing import NamedTuple

import numpy as np

from ...core.problem import judging
from ...core.terms import Array
from .samples import Samples
from .subject import Subject

_RELATIVE = 1e-6
"""Many programs print six or seven digits, or add up in float32."""
_MOST_DECIMALS = 8


class Agreement(NamedTuple):
    """The stated energies beside ours, under the convention that fits them best."""

    agrees: Array
    """For each sample, whether the two are the same."""
    stated: Array
    ours: Array
    """The energies of the subject as it stands."""

    @property
    def is_complete(self) -> bool:
        return bool(self.agrees.all())


def agreement(samples: Samples, states: Array, subject: Subject) -> Agreement | None:
    """Compare the samples' stated energies with those of these states. None if none is stated."""
    columns = [np.asarray(column, float) for column in samples.energies]
    columns = [column for column in columns if not np.isnan(column).all()]
    if not columns:
        return None
    conventions = _conventions(states, subject)
    found = []
    for stated in columns:
        tolerance = _printing_error(stated) + subject.problem.objective.sum_error
        for energies in conventions:
            agrees = np.isclose(stated, energies, _RELATIVE, tolerance) | np.isnan(stated)
            found.append(Agreement(agrees, stated, conventions[0]))
    return max(found, key=lambda each: int(each.agrees.sum()))


def are_energies(samples: Samples, states: Array, subject: Subject) -> bool:
    """Say whether the weights of several samples are all their energies, which is no chance."""
    if samples.weights is None or len(states) < 2:
        return False
    energies = judging.energies(subject.problem, subject.problem.completed(states))
    return bool(np.ptp(samples.weights) > 0 and np.allclose(samples.weights, energies))


def _conventions(states: Array, subject: Subject) -> list[Array]:
    """List the energies that a sampler may rightly state for these states.

    It may lack the offset, in bits or in spins; it may have minimised the negative of what is to
    be maximised; or it may give the objective of the user's own problem.
    """
    chain = subject.chain
    problem = chain.problem
    ours = judging.energies(problem, problem.completed(states))
    found = [ours, ours - problem.objective.offset, ours - problem.objective.mean]
    if problem.maximize:
        found += [-energies for energies in found]
    if chain.stages:
        source_states = chain.source.completed(chain.inverse.back(states))
        found.append(judging.energies(chain.source, source_states))
    return found


def _printing_error(stated: Array) -> float:
    """Find by how much numbers with so few decimals may have been rounded. Whole ones were not."""
    finite = stated[np.isfinite(stated)]
    for decimals in range(_MOST_DECIMALS):
        if (np.round(finite, decimals) == finite).all():
            return 0.51 * 10.0**-decimals if decimals else 1e-9
    return 1e-9
