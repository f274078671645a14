"""The continuous solvers at scale, and the torch back end's step, on the CPU."""

import numpy as np
import torch
from common import THREADS, check, main, note, timed
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import pubobench as pb
from pubobench.core.search import Limits, Search
from pubobench.core.terms import Block
from pubobench.harness.solver_table import make_solver


def random_terms(size, rows):
    weights = np.random.default_rng(0).normal(size=len(rows))
    return pb.Polynomial.from_blocks(range(size), [Block(rows, weights)], "spin")


def sparse_quartic(size):
    return random_terms(size, np.random.default_rng(1).integers(0, size, (10 * size, 4)))


def growth():
    """polysimcim on a sparse quartic, 64 runs of 100 steps, building included; medians of five"""
    work = {"runs": 64, "steps": 100, "threads": THREADS}
    small, large = sparse_quartic(10_000), sparse_quartic(100_000)
    pb.solve(small, "polysimcim", runs=1, steps=1)

    def seconds(problem):
        return timed(lambda: pb.solve(problem, "polysimcim", **work))[0]

    few, many = np.median([(seconds(small), seconds(large)) for _ in range(5)], axis=0)
    check(f"100,000 variables over 10,000, {many:.1f} s over {few:.2f} s", many / few, at_most=15)


def short_of_time():
    """4 s on the sparse quartic of 100,000 variables; energy per variable"""
    problem = sparse_quartic(100_000)
    own, auto = (
        pb.solve(problem, name, time_limit=4, threads=THREADS) for name in ("polysimcim", "auto")
    )
    label = f"polysimcim {own.energy / 1e5:.2f} ({own.message}) over auto {auto.energy / 1e5:.2f}"
    check(label, own.energy / auto.energy, at_least=0.85)


class Counter(TorchDispatchMode):
    """Operations other than views, and the bytes of their inputs and outputs."""

    operations = moved = 0

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        result = operation(*args, **(kwargs or {}))
        if not operation.is_view:
            tensors = [t for t in tree_leaves([args, result]) if isinstance(t, torch.Tensor)]
            self.operations += 1
            self.moved += sum(t.numel() * t.element_size() for t in tensors)
        return result


def torch_step():
    """one step of polysimcim on a dense QUBO of 2,000 variables, 256 runs"""
    torch.set_num_threads(THREADS)
    solver = make_solver("polysimcim", {"backend": "torch", "steps": 1000})
    problem = random_terms(2000, np.column_stack(np.triu_indices(2000, 1)))
    solver.build(problem, Search(Limits(device="cpu"), None))
    runs = solver.backend.begin(np.arange(256), None)
    with Counter() as counter:
        solver.backend.advance(runs, 0, 1)
    note(f"{counter.operations} operations, {counter.moved / 1e6:,.0f} MB")
    matrix, x = torch.randn(2000, 2000), torch.randn(2000, 256)
    step = min(timed(lambda t=t: solver.backend.advance(runs, t, 1))[0] for t in range(1, 6))
    product = min(timed(lambda: matrix @ x)[0] for _ in range(5))
    label = f"the step over its matrix product, {1e3 * step:.0f} ms over {1e3 * product:.0f} ms"
    check(label, step / product, at_most=3)


if __name__ == "__main__":
    main(growth, short_of_time, torch_step)
