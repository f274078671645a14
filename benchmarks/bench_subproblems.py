"""The route `subproblems`, beside one whole QUBO and beside guessing."""

import numpy as np
from common import THREADS, check, main, manifest, note

import pubobench as pb
from pubobench.core.terms import Block

SECONDS = 2
ROUTES = ["neal/subproblems", "cplex/subproblems", "random/subproblems", "neal/compact", "random"]


def _etas(problem, seeds, best=None):
    """The median over seeds for each route."""
    settings = {"time_limit": SECONDS, "threads": THREADS}
    reduction, found = pb.quadratize(problem), {}
    for route in ROUTES:
        whole = {"reduction": reduction} if route.endswith("compact") else {}
        solver = route.partition("/")[0] if whole else route
        # Only the first two are close enough to need several seeds.
        results = [
            pb.solve(problem, solver, seed=seed, **whole, **settings)
            for seed in range(seeds if route in ROUTES[:2] else 1)
        ]
        found[route] = [problem.mean if r.energy is None else r.energy for r in results]
    best = pb.solve(problem, **settings).energy if best is None else best
    best = min(best, *map(min, found.values()))
    return {k: (problem.mean - np.median(v)) / (problem.mean - best) for k, v in found.items()}


def _show(name, etas):
    note(f"{name}: " + "; ".join(f"{route} {eta:.3f}" for route, eta in etas.items()))


def classes():
    """median eta at N = 100, in 2 s: over nine seeds on class 1, and three on the others"""
    _show("class 1", etas := _etas(pb.random_cubic(1, 100), 9))
    check("neal on subproblems", etas["neal/subproblems"], at_least=0.95)
    check("cplex on subproblems", etas["cplex/subproblems"], at_least=0.88)
    for problem_class in (2, 3):
        _show(f"class {problem_class}", _etas(pb.random_cubic(problem_class, 100), 3))
    _show("LABS 40", _etas(pb.labs(40), 3, best=108))


def large():
    """where one QUBO has few ancillas or none: sparse problems on 5000 variables; one seed"""
    random = np.random.default_rng(0)
    for degree, domain in ((2, "spin"), (3, "binary")):
        terms = Block(random.integers(5000, size=(10_000, degree)), random.normal(size=10_000))
        _show(f"degree {degree}", _etas(pb.Polynomial.from_blocks(range(5000), [terms], domain), 1))


def public():
    """the largest file of degree 3 or more in each folder of $PUBOBENCH_INSTANCES; one seed"""
    files = [(p, row) for p, row in manifest("PUBOBENCH_INSTANCES") if int(row["degree"]) >= 3]
    files.sort(key=lambda file: int(file[1]["variables"]))
    for path, row in {path.parent: (path, row) for path, row in files}.values():
        problem = pb.read(path, row["domain"])
        _show(row["file"], _etas(problem, 1, float(row["value"]) if row["value"] else None))


if __name__ == "__main__":
    main(classes, large, public)
