"""The wait for a first answer, with an empty cache of kernels.

With PUBOBENCH_BEFORE naming a folder that holds an earlier release as `pubobench`, each is set
beside that release, in the same run.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np
from common import check, main, note, timed

CUBIC = "p = pb.random_cubic(1, 50)"
KNAPSACK = (
    "r, x = np.random.default_rng(0), pb.variables('x', 'binary', shape=100); "
    "rows = [r.integers(1, 100, (5, 100)) @ x <= 1200]; "
    "p = pb.Model(r.integers(1, 100, 100) @ x, rows, maximize=True)"
)
CASES = {
    "auto": (CUBIC, "auto", 2.5),
    "polysimcim": (CUBIC, "polysimcim", 2.5),
    "knapsack": (KNAPSACK, "auto", 2),
    "subproblems": (CUBIC, "neal/subproblems", 2),
}


def _seconds(problem, solver, **environment):
    text = (
        f"import numpy as np, pubobench as pb; {problem}; pb.solve(p, {solver!r}, time_limit=0.1)"
    )
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | environment | {"NUMBA_CACHE_DIR": cache}
        settings = {"env": environment, "check": True, "capture_output": True}
        return timed(lambda: subprocess.run([sys.executable, "-c", text], **settings))[0]


def first():
    """seconds from the interpreter's start to the answer: the best of four tries, made in turns"""
    before = os.environ.get("PUBOBENCH_BEFORE")
    versions = [{}, {"PYTHONPATH": before}] if before else [{}]
    for name, (problem, solver, factor) in CASES.items():
        tries = [[_seconds(problem, solver, **each) for each in versions] for _ in range(4)]
        seconds = np.min(tries, axis=0)
        note(f"{name}: {seconds[0]:.1f} s")
        if before:
            check(f"{name}, times as soon as before", seconds[1] / seconds[0], at_least=factor)


if __name__ == "__main__":
    main(first)
