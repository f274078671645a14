"""`auto` on QOBLIB's market splits, in the folder `equations` of PUBOBENCH_PUBLIC."""

import os
from pathlib import Path

import numpy as np
from common import THREADS, check, main, note, timed

import pubobench as pb

SEEDS = 3


def _slowest(problem, limit):
    pb.solve(problem, time_limit=0.2)  # This loads the kernels.
    settings = {"time_limit": limit, "target": 0, "threads": THREADS}
    times = []
    for seed in range(SEEDS):
        seconds, result = timed(lambda seed=seed: pb.solve(problem, seed=seed, **settings))
        times.append(seconds if result.feasible and result.energy == 0 else np.inf)
    return max(times)


def market_splits():
    """seconds to the optimum of 0, for the slowest of three seeds"""
    if "PUBOBENCH_PUBLIC" not in os.environ:
        note("skipped: PUBOBENCH_PUBLIC is not set")
        return
    for path in sorted(Path(os.environ["PUBOBENCH_PUBLIC"], "equations").iterdir()):
        limit = 10 if int(path.name.split("_")[1]) <= 7 else 60
        check(path.name, _slowest(pb.read(path), limit), at_most=limit)


def as_qubos():
    """the same for a QUBO of squared rows with a hidden solution"""
    for rows in (5, 6, 7):
        random = np.random.default_rng(rows)
        matrix = random.integers(0, 100, (rows, 10 * (rows - 1)))
        sides = matrix @ (random.permutation(matrix.shape[1]) % 2)
        x = pb.variables("x", "binary", shape=matrix.shape[1])
        check(f"{rows} rows", _slowest(((matrix @ x - sides) ** 2).sum(), 10), at_most=10)


if __name__ == "__main__":
    main(market_splits, as_qubos)
