"""A rough forecast of how long a campaign takes, for --dry-run.

Nothing is run. The times come from the limits, or from the numbers of variables and terms.
"""

from collections import Counter
from collections.abc import Sequence

from ...harness.routes import Subproblems, route_named, shown_label
from ...native.continuous.rule import USUAL_STEPS
from ...reduce.reduction import FITTED
from .arm import Arm
from .campaign import Campaign

# Seconds on one core of a 3 GHz AVX2 processor. They are good to a factor of a few.
_PER_TERM_AND_STEP = 6e-11
_PER_VARIABLE_AND_STEP = 1e-9
_PER_FLIP = 1e-7
_PER_TERM_AND_FLIP = 1e-12
_PER_TERM_AND_LOCAL_RUN = 3e-10
_PER_SUBPROBLEMS_RUN = 0.1
_FITTING = 3.0
_PER_TERM_REDUCED = {
    "compact": 2e-6,
    FITTED: 2e-6,
    "termwise": 1e-6,
    "xbk": 2.5e-6,
    "dimod": 1.2e-5,
}
# Any other reduction is priced as qubovert, whose time grows with the square of the terms.
_PER_TERM_OF_QUBOVERT = 2e-5
_PER_SQUARED_TERM_OF_QUBOVERT = 2e-9

_GRADIENTS_PER_STEP = {"leleu": 2, "tgd": 4.5}
"""The cost of a step in gradients, for the continuous solvers that take more than one."""
_STEPS_PER_VARIABLE = 50
"""The length that is assumed for a local search's run, where its options give none."""
_VISITS_PER_FLIP = 8
"""Annealing is taken to flip one in this many of the variables that a sweep visits."""


def _solve_seconds(arm: Arm, size: int, terms: int) -> float:
    """Estimate the seconds of one solve. A solver under a time limit is taken to use it all."""
    if arm.limits.time_limit is not None:
        return arm.limits.time_limit
    options = arm.solver.options
    if isinstance(arm.route, Subproblems):
        return float(options.runs * _PER_SUBPROBLEMS_RUN)
    flip_seconds = _PER_FLIP + _PER_TERM_AND_FLIP * terms
    if arm.name in ("greedy", "tabu", "anneal", "auto"):
        steps = options.steps or _STEPS_PER_VARIABLE * size
        flips = {
            "greedy": size,
            "tabu": steps,
            "anneal": steps * size / _VISITS_PER_FLIP,
            "auto": steps * size,
        }
        run_seconds = flips[arm.name] * flip_seconds + _PER_TERM_AND_LOCAL_RUN * terms
    else:
        step_seconds = _PER_TERM_AND_STEP * terms + _PER_VARIABLE_AND_STEP * size
        steps = getattr(options, "steps", 1) or USUAL_STEPS
        run_seconds = steps * step_seconds * _GRADIENTS_PER_STEP.get(arm.name, 1)
    return float(options.runs * run_seconds / arm.limits.threads)


def _reduce_seconds(method: str, terms: int) -> float:
    """Estimate the seconds that this reduction takes on a problem with so many terms."""
    as_qubovert = _PER_TERM_OF_QUBOVERT + _PER_SQUARED_TERM_OF_QUBOVERT * terms
    seconds = terms * _PER_TERM_REDUCED.get(method, as_qubovert)
    return seconds + _FITTING if method == FITTED else seconds


def forecast(
    campaigns: Sequence[Campaign], finished: set[tuple[object, ...]]
) -> list[tuple[str, str, int, float]]:
    """List each route's solver, reduction, number of jobs still to run, and their seconds in all.

    `finished` is what `Store.finished` gives. The making of QUBOs has the solver "(reducing)".
    """
    counts: Counter[tuple[str, str]] = Counter()
    seconds: dict[tuple[str, str], float] = {}

    def add_job(solver: str, reduction: str, cost: float) -> None:
        key = solver, reduction
        counts[key] += 1
        seconds[key] = seconds.get(key, 0) + cost

    finished = set(finished)
    for campaign in campaigns:
        for _, row, arms, reductions in campaign.missing(finished):
            finished |= {(row["digest"], arm.key) for arm in arms}  # Campaigns share some.
            for arm in arms:
                add_job(arm.role, arm.route.label, _solve_seconds(arm, row["size"], row["terms"]))
            for label in map(shown_label, reductions):
                add_job("(reducing)", label, _reduce_seconds(route_named(label).name, row["terms"]))
    return [(*key, count, seconds[key]) for key, count in counts.items()]
