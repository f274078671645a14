"""Helpers that the adapters share.

They make seeds and dimod models, read dimod's samples, choose an anneal's temperatures, draw runs
in batches, and set a vendor's own parameters.
"""

import itertools
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..core import terms as ops
from ..core.errors import InputError
from ..core.search import Search
from ..core.terms import Array
from ..core.terms.bare_polynomial import BarePolynomial


def vendor_seed(seed: int, batch: int = 0) -> int:
    """Derive a seed below 2e9, which every vendor takes, from ours and a batch's number."""
    return int(np.random.SeedSequence([seed, batch]).generate_state(1)[0]) % 2_000_000_000


def batch_sizes(most: int) -> Iterator[int]:
    """Yield 1, 1, 2, 2, 4, 4, ... up to `most`: an early first answer, and then little overhead."""
    return (min(1 << min(k // 2, 30), most) for k in itertools.count())


def quadratic_model(problem: BarePolynomial, labels: Sequence[Any] | None = None) -> Any:
    """Make a dimod model of a QUBO, over `labels`, or else over the variables' positions."""
    import dimod

    linear = ops.linear_weights(problem.blocks, problem.size)
    rows, weights = ops.of_degree(problem.blocks, 2)
    pairs = rows[:, 0].copy(), rows[:, 1].copy(), weights.copy()
    return dimod.BinaryQuadraticModel.from_numpy_vectors(
        linear, pairs, problem.offset, problem.domain.upper(), variable_order=labels
    )


def states_of(samples: Any, labels: Sequence[Any]) -> Array:
    """Turn a dimod sample set into rows of 0/1 in the order of these labels, without counts."""
    states = np.zeros((len(samples), len(labels)), np.uint8)
    columns = list(map(labels.index, samples.variables))
    states[:, columns] = samples.record.sample > 0
    return states


def beta_range(problem: BarePolynomial) -> tuple[float, float]:
    """Choose the first and the last inverse temperature by neal's rule, safe from float residue.

    At the start the costliest flip is taken half the time. At the end the cheapest is taken once
    in a hundred sweeps, where "cheapest" passes over the smallest twentieth of the weights.
    """
    spins = problem.to_domain("spin")
    weights = spins.magnitudes
    weights = weights[weights > 1e-12 * weights.max()]
    hot = math.log(2) / (2 * ops.per_variable(spins.blocks, spins.size, 1).max())
    cold = math.log(100 * spins.size) / (2 * np.quantile(weights, 0.05, method="lower"))
    return float(hot), float(cold)


def draw_batches(
    search: Search,
    sizes: Iterator[int],
    draw: Callable[[range], object],
    is_concurrent: bool = True,
) -> None:
    """Claim batches of runs of these sizes, and have `draw` make and report each.

    It goes on until the sizes, the runs or the time are used up; on every thread, if it may.
    """
    lock = threading.Lock()

    def work() -> None:
        while True:
            with lock:  # Batches, and so their seeds, are the same on any number of threads.
                runs = search.claim(next(sizes, 0))
            if not runs:
                return
            draw(runs)

    if is_concurrent:
        search.in_threads(work)
    else:
        work()


def pass_on(vendor: Mapping[str, Any], put: Callable[[str, Any], object]) -> None:
    """Set a vendor's own parameters. This comes last, so that they override ours."""
    for name, value in vendor.items():
        try:
            put(name, value)
        except Exception as error:
            raise InputError(f"the vendor refuses {name} = {value!r}: {error}") from error
