"""auto on hard public problems: against the best known values, and against its peers.

The problems are those under `hard/` in the manifest of $PUBOBENCH_PUBLIC. $ONLY is a pattern that
picks some, and $SECONDS_EACH and $SEEDS shorten the run.
"""

import os
import re
import time

import numpy as np
from common import THREADS, check, main, manifest, note

import pubobench as pb

SECONDS = float(os.environ.get("SECONDS_EACH", 10))
SEEDS = int(os.environ.get("SEEDS", 5))
MOST_DENSE = 4000


def hard_problems():
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        if row["file"].startswith("hard/") and re.search(os.environ.get("ONLY", ""), path.name):
            domain = "spin" if "spin" in row["flags"] else None
            yield path.name, pb.read(path, domain), float(row["value"])


def best_known():
    """the median over the seeds, and by how many percent it falls short"""
    for name, problem, value in hard_problems():
        settings = {"time_limit": SECONDS, "target": value, "threads": THREADS}
        results = [pb.solve(problem, seed=seed, **settings) for seed in range(SEEDS)]
        median, seconds = np.median([[r.energy, r.seconds] for r in results], axis=0)
        short = 100 * problem.sign * (median - value) / abs(value)
        check(f"{name}, {median:g} of {value:g} in {seconds:.2g} s", short, at_most=0.15)


def _through_harness(solver, **options):
    def run(problem):
        settings = {"time_limit": SECONDS, "threads": THREADS}
        return pb.solve(problem, solver, **settings, **options).energy

    return run


def _dwave_tabu(problem):
    """One read that restarts by itself until its timeout. Its matrix is dense."""
    from dwave.samplers import TabuSampler

    if problem.size > MOST_DENSE:
        return None
    route = {"reduction": "compact", "runs": 1, "time_limit": 2 * SECONDS}
    return pb.solve(problem, TabuSampler(), **route, timeout=int(1000 * SECONDS)).energy


def _annealer(solver, **options):
    """Long anneals do best on large problems, so it gets about two for each thread."""

    def run(problem):
        trial = pb.solve(problem, solver, runs=THREADS, steps=50, threads=THREADS, **options)
        steps = int(50 * SECONDS / 2.5 / trial.seconds)
        return _through_harness(solver, steps=max(steps, 50), **options)(problem)

    return run


def _simulated_bifurcation(problem):
    """The discrete variant, which its docs call the more accurate. Its matrix is dense."""
    import simulated_bifurcation as sb
    import torch

    qubo = problem.minimization() if problem.degree == 2 else pb.quadratize(problem).qubo
    if qubo.size > MOST_DENSE:
        return None
    torch.set_num_threads(THREADS)
    matrix, linear = torch.zeros(qubo.size, qubo.size), torch.zeros(qubo.size)
    for rows, weights in qubo.to_domain("spin").blocks:
        index = tuple(torch.tensor(rows.T).long())
        (matrix if len(index) == 2 else linear)[index] = torch.tensor(weights).float()

    def solve(steps):
        settings = {"mode": "discrete", "early_stopping": False, "verbose": False}
        settings["timeout"] = 1.25 * SECONDS
        started = time.perf_counter()
        spins, _ = sb.minimize(
            matrix, linear, domain="spin", agents=16, max_steps=steps, **settings
        )
        return spins, time.perf_counter() - started

    # Its pump reaches full strength at step 1 / (slope * time step), so that is fitted to the time.
    fixed, trial = solve(1)[1], 16
    while (spent := solve(trial)[1] - fixed) < SECONDS / 4:
        trial *= 4
    steps = max(10, int(trial * SECONDS / spent))
    sb.set_env(pressure_slope=10 / steps, time_step=0.1)
    bits = (solve(steps)[0][: problem.size] > 0).int().tolist()
    values = [2 * bit - 1 for bit in bits] if problem.domain == "spin" else bits
    return problem.energy(dict(zip(problem.variables, values, strict=True)))


PEERS = {
    "dwave annealing": _annealer("neal", reduction="compact"),
    "dwave tabu": _dwave_tabu,
    "simulated-bifurcation": _simulated_bifurcation,
    "OpenJij": _annealer("openjij"),
    "toulbar2": _through_harness("toulbar2"),
    "toulbar2 VNS": _through_harness("toulbar2", method="vns"),
    "CP-SAT": _through_harness("cpsat", reduction="none", vendor={"num_workers": 8}),
}


def peers():
    """the same time for each, building apart; by how much auto beats the best of them"""
    for name, problem, value in hard_problems():
        ours = _through_harness("auto")(problem)
        found = {peer: run(problem) for peer, run in PEERS.items()}
        note(", ".join(f"{peer} {energy}" for peer, energy in found.items()))
        answered = {peer: energy for peer, energy in found.items() if energy is not None}
        best = min(answered, key=lambda peer: problem.sign * answered[peer])
        label = f"{name} (best known {value:g}): auto {ours:g}, {best} {answered[best]:g}"
        check(label, problem.sign * (answered[best] - ours), at_least=0)


if __name__ == "__main__":
    main(best_known, peers)
