"""PolySimCIM on the paper's workload: N = 100, 2000 runs of 1000 steps.

With PUBOBENCH_BEFORE naming a folder that holds an earlier release as `pubobench`, `whole_numbers`
is measured against that release, and otherwise against the floats.
"""

import itertools
import math
import os

import numpy as np
from common import THREADS, check, in_fresh_process, main, note, timed

import pubobench as pb
from pubobench.native.continuous.polysimcim import PolySimCIMOptions

WORK = {"runs": 2000, "steps": 1000, "threads": THREADS, "device": "cpu"}
SEEDS = range(int(os.environ.get("SEEDS", 3)))
"""For `quality`. With one, an instance has only about ten runs at the best."""


def ours(problem_class, options):
    problem = pb.random_cubic(problem_class, 100)
    pb.solve(problem, "polysimcim", runs=1, steps=1, **options)
    seconds, result = timed(lambda: pb.solve(problem, "polysimcim", **WORK, **options))
    return seconds, float(np.median(result.energies))


def plain_torch():
    """The same algorithm and options, on the full symmetric tensor."""
    import torch

    torch.set_num_threads(THREADS)
    problem, p = pb.random_cubic(1, 100), PolySimCIMOptions()
    rows, weights = problem.blocks[0]
    tensor = torch.zeros(100, 100, 100)
    for order in itertools.permutations(range(3)):
        tensor[tuple(torch.tensor(rows[:, order].T).long())] = torch.tensor(weights).float()
    strength = (tensor.square().sum((1, 2)) / 2).sqrt()

    def slopes(x):
        return torch.einsum("ijk,rj,rk->ri", tensor, x, x) / 2

    def solve():
        x, m = torch.zeros(2, WORK["runs"], 100)
        for t in range(WORK["steps"]):
            nu = p.gain * math.tanh(p.steepness * (t / WORK["steps"] - 0.5)) - p.loss
            delta = nu * x - p.xi * slopes(x) / strength + p.sigma * torch.randn_like(x)
            m = p.momentum * m + (1 - p.momentum) * delta
            x = (x + m).clamp(-1, 1)
        return (slopes(x.sign()) * x.sign()).sum(1) / 3

    seconds, energies = timed(solve)
    return seconds, float(energies.median())


def speed():
    """the whole solve, against plain torch"""
    ((dense, median), memory), ((real, _), _), ((sparse, _), _) = (
        in_fresh_process(ours, c, {}) for c in (1, 2, 3)
    )
    (plain, plain_median), plain_memory = in_fresh_process(plain_torch)
    note(f"class 1: {dense:.2f} s, median energy {median:.0f}")
    note(f"class 2: {real:.2f} s; class 3: {sparse:.2f} s")
    note(f"torch: {plain:.1f} s, {plain_memory:.0f} MB, median energy {plain_median:.0f}")
    check("times as fast as plain torch", plain / dense, at_least=15)
    check("peak memory, MB", memory, at_most=600)
    (floats, _), _ = in_fresh_process(ours, 1, {"floats": True})
    check("times as fast on class 3 as on class 1 in floats", floats / sparse, at_least=3)


def whole_numbers():
    """the whole solve against floats: the medians of five tries, made in turns"""
    before = os.environ.get("PUBOBENCH_BEFORE")
    options, env = ({}, os.environ | {"PYTHONPATH": before}) if before else ({"floats": True}, None)
    for c in (1, 2):
        tries = [
            (in_fresh_process(ours, c, {})[0][0], in_fresh_process(ours, c, options, env=env)[0][0])
            for _ in range(5)
        ]
        new, old = np.median(tries, axis=0)
        check(f"class {c}, {new:.2f} s for {old:.2f} s", old / new, at_least=1.8)


def _energies(problem, floats):
    results = [pb.solve(problem, "polysimcim", floats=floats, seed=s, **WORK) for s in SEEDS]
    return np.concatenate([each.energies for each in results])


def _etas(problem_class, choices):
    """For each choice of `floats`, instance and run. auto's two seconds give the best known."""
    etas = []
    for instance in range(10):
        problem = pb.random_cubic(problem_class, 100, instance)
        found = [_energies(problem, floats) for floats in choices]
        etas.append(found / min(np.min(found), pb.solve(problem, time_limit=2).energy))
    return np.swapaxes(etas, 0, 1)


def quality():
    """default options, on ten instances of each class, beside the floats"""
    for c in (1, 2, 3):
        etas = _etas(c, (False, True) if c < 3 else (False,))
        lowest, hits = np.median(etas, axis=2).min(axis=1), np.isclose(etas, 1, 1e-12, 0)
        counts, solved = hits.sum(axis=(1, 2)), hits.any(axis=2).sum(axis=1)
        note(f"class {c}: lowest median eta {lowest.round(4)}, mean {etas.mean((1, 2)).round(4)}")
        note(f"at the best: {counts} of {hits[0].size} runs, on {solved} instances")
        check("lowest median eta", lowest[0], at_least=0.88)
        check("lowest best eta", etas[0].max(axis=1).min(), at_least=0.99)
        check("instances at the best known energy", solved[0], at_least=9)
        if c < 3:
            check("lowest median eta, less the floats'", lowest[0] - lowest[1], at_least=-0.002)
            errors = (counts[0] - counts[1]) / math.sqrt(counts.sum())
            check("runs at the best, less the floats', in standard errors", errors, at_least=-2)


def others():
    """the other continuous solvers: 256 runs on each of three instances, beside the floats"""
    for solver, c in itertools.product(("bifurcation", "hopfield", "leleu", "tgd"), (1, 2)):
        problems = [pb.random_cubic(c, 100, seed) for seed in range(3)]
        seconds, means = [], []
        for floats in (False, True):
            results = [pb.solve(p, solver, floats=floats, **WORK | {"runs": 256}) for p in problems]
            seconds.append(sum(each.seconds for each in results))
            means.append(np.mean([each.energies for each in results]))
        label = f"{solver}, class {c}, {seconds[1] / seconds[0]:.1f} times as fast"
        check(f"{label}; mean energy over the floats'", means[0] / means[1], at_least=0.995)


if __name__ == "__main__":
    main(speed, whole_numbers, quality, others)
