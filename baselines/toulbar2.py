"""toulbar2, an exact solver of cost function networks. It takes terms of any degree.

Each term of the polynomial becomes a table of costs over its variables, in the whole numbers of
`WholeWeights`.
"""

import contextlib
import ctypes
import functools
import math
import signal
from collections.abc import Iterator
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from ..core.errors import TooLargeError
from ..core.search import Search
from ..core.solver import Solver, Status, extra
from ..core.terms import expansion_size
from ..core.terms.bare_polynomial import BarePolynomial
from .program_solver import ProgramOptions
from .sampling import pass_on, vendor_seed
from .whole_weights import WholeWeights

_MOST_ENTRIES = 3 * 10**7
"""The most entries in all tables together. A term of d spins has 2**d."""
_RANDOM_START = -1
"""The value of toulbar2's `vns` that starts its neighbourhood search at a random state."""


@dataclass(frozen=True)
class Toulbar2Options(ProgramOptions):
    """The options of the solver `toulbar2`."""

    method: Literal["hbfs", "vns"] = "hbfs"
    """The search: toulbar2's default, a best-first tree search, or its neighbourhood search for
    large problems."""


@functools.cache
def _signs(degree: int) -> list[int]:
    """List the product of so many spins at each state, in the order of toulbar2's tables."""
    return [(-1) ** (degree - state.bit_count()) for state in range(2**degree)]


def _put(options: object, name: str, value: object) -> None:
    getattr(options, name)  # Setting an unknown one would pass in silence.
    setattr(options, name, value)


@contextlib.contextmanager
def _stopped_after(network: Any, seconds: float) -> Iterator[None]:
    """Have toulbar2 stop after so many seconds of the wall clock.

    Its own limit counts whole CPU seconds. So its timer is started only to install its handler,
    which is then moved from the CPU timer's signal to that of the wall clock.
    """
    if math.isinf(seconds):
        yield
        return
    set_handler = ctypes.CDLL(None).signal
    set_handler.argtypes = (ctypes.c_int, ctypes.c_void_p)
    set_handler.restype = ctypes.c_void_p
    network.CFN.timer(math.ceil(seconds) + 1)
    handler = set_handler(signal.SIGVTALRM, int(signal.SIG_IGN))
    before = set_handler(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        set_handler(signal.SIGALRM, before)


class Toulbar2(Solver):
    """The solver `toulbar2`. It gives its answer only at the end, so it cannot stop at a target."""

    options_class = Toulbar2Options
    requires = ("pytoulbar2",)
    install = extra("toulbar2")
    proves = True
    max_threads = 1
    concurrent = False
    block_size = 30
    search_space = MappingProxyType({"method": ["hbfs", "vns"]})

    def __init__(self, options: Toulbar2Options) -> None:
        super().__init__(options)
        # Its settings are global. After VNS, the next search calls wrong answers optimal.
        self.spoils_process = options.method == "vns" or bool(options.vendor)

    def build(self, problem: BarePolynomial, search: Search) -> None:
        import pytoulbar2

        entries = expansion_size(problem.blocks)
        if problem.domain == "spin" and entries > _MOST_ENTRIES:  # A term of bits is one entry.
            raise TooLargeError(f"its tables would have more than {_MOST_ENTRIES:,} entries")
        weights = np.concatenate([block.weights for block in problem.blocks])
        self.costs = WholeWeights(weights, 1.0, problem.offset)
        vns = _RANDOM_START if self.options.method == "vns" else None
        self.network = network = pytoulbar2.CFN(vns=vns, seed=vendor_seed(search.seed))
        for index in range(problem.size):
            network.AddVariable(f"x{index}", [0, 1])
        for rows, weights in problem.blocks:
            degree = rows.shape[1]
            costs = self.costs.of(weights)
            for scope, cost in zip(rows.tolist(), costs, strict=True):
                if problem.domain == "spin":
                    network.AddFunction(scope, [cost * sign for sign in _signs(degree)])
                else:
                    network.AddCompactFunction(scope, 0, [[1] * degree], [cost])

    def run(self, search: Search) -> Status | None:
        network = self.network
        pass_on(self.options.vendor, functools.partial(_put, network.Option))
        with _stopped_after(network, search.remaining):
            solution = network.Solve()
        if solution is None:
            return None
        state, cost, _ = solution
        search.offer(np.array(state, np.uint8))
        if self.options.method == "vns":  # It is incomplete, and its bounds are not to be trusted.
            return None if search.stopped else "finished"
        bound = min(network.GetDDualBound(), cost)
        if claim := self.costs.claim(search, bound, bound == cost):
            return claim
        return None if search.stopped else "finished"
