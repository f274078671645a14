"""Checking a reduction, with `auto` to minimise over its ancillas.

The check itself is in `reduce/verify.py`, which may import no solver and so gets one from here.
Users ask for the thorough check. The quick one is made unasked, of a user's own reduction.
"""

import functools

from ..core.problem import judging
from ..core.search import Limits, Search
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.chain import Chain
from ..reduce.verify import Verification, verify

_THOROUGH_SECONDS = 0.5
"""How long the ancillas are searched at one point, where they cannot be minimised exactly."""
_QUICK_SECONDS = 0.05
"""The same for the quick check."""
_QUICK_POINTS = 32
"""How many random points the quick check tries."""
_QUICK_EXHAUSTIVE_UP_TO = 6
"""The most variables for which the quick check tries every point instead."""


def verify_thoroughly(chain: Chain) -> Verification:
    """Check a chain's reduction as `--verify` does."""
    return verify(chain, functools.partial(_minimise, seconds=_THOROUGH_SECONDS))


def verify_quickly(chain: Chain) -> Verification:
    """Check a chain's reduction at a few points, so quickly that it can be done unasked."""
    minimise = functools.partial(_minimise, seconds=_QUICK_SECONDS)
    return verify(chain, minimise, _QUICK_POINTS, _QUICK_EXHAUSTIVE_UP_TO)


def _minimise(qubo: BarePolynomial, seconds: float) -> tuple[Array, bool]:
    """Give the best state that `auto` finds, and whether it is proven to be the minimum."""
    from ..native.auto import Auto, AutoOptions  # It brings the compiler.

    solver = Auto(AutoOptions())
    search = Search(Limits(time_limit=seconds, device="cpu"), judging.judge(qubo), patient=True)
    solver.build(qubo, search)
    search.start()
    claim = solver.run(search)
    assert search.best_state is not None
    return search.best_state, claim == "optimal"
