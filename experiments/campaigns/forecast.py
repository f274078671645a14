"""A rough forecast of how long a campaign takes, for --dry-run."""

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
_PER_SUBPROBLEMS_RUN, _FITTING = 0.1, 3.0
_GRADIENTS_PER_STEP = {"leleu": 2, "tgd": 4.5}
_PER_TERM_REDUCED = {
    "compact": 2e-6,
    FITTED: 2e-6,
    "termwise": 1e-6,
    "xbk": 2.5e-6,
    "dimod": 1.2e-5,
}


def _solve_seconds(arm: Arm, size: int, terms: int) -> float:
    """A solver under a time limit is taken to use it all."""
    if arm.limits.time_limit is not None:
        return arm.limits.time_limit
    options = arm.solver.options
    if isinstance(arm.route, Subproblems):
        return float(options.runs * _PER_SUBPROBLEMS_RUN)
    flip = 1e-7 + 1e-12 * terms
    if arm.name in ("greedy", "tabu", "anneal", "auto"):
        steps = options.steps or 50 * size
        flips = {"greedy": size, "tabu": steps, "anneal": steps * size / 8, "auto": steps * size}
        run = flips[arm.name] * flip + 3e-10 * terms
    else:
        step = _PER_TERM_AND_STEP * terms + _PER_VARIABLE_AND_STEP * size
        steps = getattr(options, "steps", 1) or USUAL_STEPS
        run = steps * step * _GRADIENTS_PER_STEP.get(arm.name, 1)
    return float(options.runs * run / arm.limits.threads)


def forecast(
    campaigns: Sequence[Campaign], finished: set[tuple[object, ...]]
) -> list[tuple[str, str, int, float]]:
    """Solver, reduction, the number of jobs still to run, and their seconds in all."""
    counts: Counter[tuple[str, str]] = Counter()
    seconds: dict[tuple[str, str], float] = {}
    finished = set(finished)
    for _, row, arms, reductions in (job for each in campaigns for job in each.missing(finished)):
        finished |= {(row["digest"], arm.key) for arm in arms}  # Campaigns share some.
        size, terms = row["size"], row["terms"]
        jobs = [((a.role, a.route.label), _solve_seconds(a, size, terms)) for a in arms]
        for name in reductions:  # Qubovert's time grows with the square of the number of terms.
            method = route_named(label := shown_label(name)).name
            cost = terms * _PER_TERM_REDUCED.get(method, 2e-5 + 2e-9 * terms)
            jobs.append((("(reducing)", label), cost + (_FITTING if method == FITTED else 0)))
        for key, cost in jobs:
            counts[key] += 1
            seconds[key] = seconds.get(key, 0) + cost
    return [(*key, count, seconds[key]) for key, count in counts.items()]
