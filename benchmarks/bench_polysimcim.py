"""PolySimCIM on the paper's workload: N = 100, 2000 runs of 1000 steps."""

import itertools
import math
import os
import platform
import tempfile

import numba
import numpy as np
from common import THREADS, check, in_fresh_process, main, note, timed

import pubobench as pb
from pubobench.native.continuous.polysimcim import PolySimCIMOptions
from pubobench.native.kernels import gradient, vector
from pubobench.native.kernels.form import Form
from pubobench.native.kernels.vector import LANES, aligned, load, store

WORK = {"runs": 2000, "steps": 1000, "threads": THREADS, "device": "cpu"}
CHAINS = 6 if LANES == 64 else 3


def ours(problem_class):
    problem = pb.random_cubic(problem_class, 100)
    pb.solve(problem, "polysimcim", runs=1, steps=1)
    seconds, result = timed(lambda: pb.solve(problem, "polysimcim", **WORK))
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
        in_fresh_process(ours, c) for c in (1, 2, 3)
    )
    (plain, plain_median), plain_memory = in_fresh_process(plain_torch)
    note(f"class 1: {dense:.2f} s, median energy {median:.0f}")
    note(f"class 2: {real:.2f} s; class 3: {sparse:.2f} s")
    note(f"torch: {plain:.1f} s, {plain_memory:.0f} MB, median energy {plain_median:.0f}")
    check("times as fast as plain torch", plain / dense, at_least=15)
    check("peak memory, MB", memory, at_most=600)
    check("times as fast on class 3 as on class 1", dense / sparse, at_least=3)


@numba.njit
def _multiply_adds(x, count):
    """Independent chains, enough to fill the processor's pipelines from registers alone."""
    a, b, c, d, e, f = load(x, 0), load(x, 1), load(x, 2), load(x, 3), load(x, 4), load(x, 5)
    w = vector.item(x, 0)
    for _ in range(count):
        a, b, c = a * w + w, b * w + w, c * w + w
        if CHAINS == 6:
            d, e, f = d * w + w, e * w + w, f * w + w
    store(x, 0, a + b + c + d + e + f)


@numba.njit
def _gradients(model, work, x, g, count):
    for _ in range(count):
        gradient.gradient(model, work, x, g)


def rates():
    """Multiply-adds a second on one core: the peak, and the gradient's two for each term."""
    problem = pb.random_cubic(2, 100)  # Class 1 goes through shared sums, and needs fewer.
    form, x, g = Form.of(problem), aligned(100), aligned(100)
    x[:] = np.random.default_rng(0).uniform(0.1, 0.9, x.shape)
    work = gradient.workspace(model := gradient.build(form))
    peak = min(timed(lambda: _multiply_adds(x.copy(), 10**8))[0] for _ in range(4))
    own = min(timed(lambda: _gradients(model, work, x, g, 500))[0] for _ in range(6))
    return CHAINS * LANES * 1e8 / peak, 2 * problem.num_terms * LANES * 500 / own


def peak():
    """the dense gradient against the processor's measured multiply-add rate"""
    targets = {"this processor": {}}
    if platform.machine() == "x86_64":
        targets["AVX2 target"] = {
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma",
        }
    for name, settings in targets.items():
        with tempfile.TemporaryDirectory() as cache:
            (most, own), _ = in_fresh_process(
                rates, env=os.environ | settings | {"NUMBA_CACHE_DIR": cache}
            )
        check(f"{name}, share of {most / 1e9:.0f} G/s", own / most, at_least=0.7)


def quality():
    """default options, on ten instances of each class; auto's two seconds give the best known"""
    for problem_class in (1, 2, 3):
        etas = []
        for seed in range(10):
            problem = pb.random_cubic(problem_class, 100, seed)
            found = pb.solve(problem, "polysimcim", **WORK).energies
            etas.append(found / min(found.min(), pb.solve(problem, time_limit=2).energy))
        medians, bests = np.median(etas, axis=1), np.max(etas, axis=1)
        note(f"class {problem_class}: {np.mean(np.array(etas) == 1):.2%} of runs reach it")
        check("lowest median eta", medians.min(), at_least=0.88)
        check("lowest best eta", bests.min(), at_least=0.99)
        check("instances at the best known energy", (bests == 1).sum(), at_least=9)


if __name__ == "__main__":
    main(speed, peak, quality)
