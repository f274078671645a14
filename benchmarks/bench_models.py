"""Models: auto beside the MIP solvers and a QUBO, a long row, and building by arithmetic."""

import contextlib
import functools
import os

import numpy as np
from common import THREADS, check, in_fresh_process, main, manifest, note, timed

import pubobench as pb

SECONDS = float(os.environ.get("SECONDS_EACH", 10))
ROUTES = ("auto", "cpsat/none", "scip/none", "neal/compact")


def public_models():
    for path, row in manifest("PUBOBENCH_PUBLIC") + manifest("PUBOBENCH_INSTANCES"):
        if row["file"].startswith("constrained/") or "constrained" in row.get("format", ""):
            yield path.name, pb.read(path), float(row["value"])


def _cell(model, route, value):
    try:
        result = pb.solve(model, route, time_limit=SECONDS, target=value, threads=THREADS)
    except pb.TooLargeError:
        return None, "too large"
    if not result.feasible:
        return None, "not feasible" if result.solution else result.status
    return result.energy, f"{result.energy:g} ({result.seconds:.2g} s, {result.status})"


def public():
    """each route until the reference value or the limit"""
    feasible, reached = [], []
    for name, model, value in public_models():
        energies, cells = zip(*(_cell(model, route, value) for route in ROUTES), strict=True)
        note(f"{name}, {value:g}: " + "; ".join(map(" ".join, zip(ROUTES, cells, strict=True))))
        feasible.append(energies[0] is not None)
        reached.append(energies[0] == value)
    if feasible:
        check("files on which auto is feasible", sum(feasible), at_least=len(feasible))
        check("files on which it reaches the value", sum(reached), at_least=len(reached) - 3)


def outside_the_limit():
    """the seconds that a solve of each hard public model takes beyond its limit of 1 s"""
    routes = ("auto", "tabu", "cpsat/none", "scip/none", "neal/compact", "neal/subproblems")
    models = [
        (path.name, pb.read(path))
        for path, row in manifest("PUBOBENCH_PUBLIC")
        if row["file"].startswith("rows/")
    ]
    for route in routes if models else ():
        pb.solve(models[0][1], route, time_limit=0.1)  # Compiles, and starts the worker.
        over = {}
        for name, model in models:
            with contextlib.suppress(pb.TooLargeError):
                seconds, _ = timed(functools.partial(pb.solve, model, route, time_limit=1))
                over[name] = seconds - 1
        worst = sorted(over, key=over.get, reverse=True)
        listed = ", ".join(f"{name[:12]} {over[name]:.1f}" for name in worst[:3])
        check(f"{route} ({listed})", over[worst[0]], at_most=2)


def knapsack():
    """Its profit, over the bound that allows a share of one item."""
    profits, sizes = np.random.default_rng(0).integers(1, 1000, (2, 10_000))
    x, room = np.array(pb.variables(range(10_000), "binary")), sizes.sum() // 3
    model = pb.Model(profits @ x, [sizes @ x <= room], maximize=True)
    result = pb.solve(model, time_limit=SECONDS, threads=THREADS)
    order = np.argsort(-profits / sizes)
    bound = np.interp(room, sizes[order].cumsum(), profits[order].cumsum())
    return result.feasible * result.energy / bound


def long_row():
    """a knapsack of 10,000 items"""
    share, memory = in_fresh_process(knapsack)
    check(f"{share:.3%} of the bound; peak MB", memory, at_most=500)


def arithmetic():
    """a sum of products of three variables"""
    x = pb.variables(range(1000), "spin")

    def build(count):
        rows = np.random.default_rng(0).integers(0, 1000, (count, 3)).tolist()
        return timed(lambda: sum(0.5 * x[i] * x[j] * x[k] for i, j, k in rows).size)[0]

    few, many = build(10_000), build(100_000)
    check(f"100,000 over 10,000, {many:.2f} s over {few:.2f} s", many / few, at_most=15)


def arrays():
    """a tour of 100 cities, from arrays to the model"""
    legs = np.random.default_rng(0).integers(1, 100, (100, 100))

    def build():
        x = pb.variables("x", "binary", shape=(100, 100))
        length = sum(x[:, t] @ legs @ x[:, t - 1] for t in range(100))
        return pb.Model(length, [x.sum(axis=0) == 1, x.sum(axis=1) == 1])

    pb.Model(0)  # Imports are not timed.
    seconds, model = timed(build)
    check(f"seconds for {model.num_terms:,} terms", seconds, at_most=3)


if __name__ == "__main__":
    main(public, outside_the_limit, long_row, arithmetic, arrays)
