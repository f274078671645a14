"""The dense gradient of the continuous solvers, beside what the processor can do."""

import math
import os
import tempfile

import numba
import numpy as np
from common import check, in_fresh_process, main, note, timed

import pubobench as pb
from pubobench.native.kernels import gradient, gradient_layout, vector, whole
from pubobench.native.kernels.form import KernelForm
from pubobench.native.kernels.vector import LANES, aligned, load, store

CHAINS = 6 if LANES == 64 else 3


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
def _paired_products(x, count):
    """The same for bytes. Each product is added to its chain, as in a dot product."""
    a, b, c = whole.load_whole(x, 0), whole.load_whole(x, 1), whole.load_whole(x, 2)
    d, e, f = whole.load_whole(x, 3), whole.load_whole(x, 4), whole.load_whole(x, 5)
    times, w = whole.paired_products, np.int32(count)
    for _ in range(count):
        a, b, c = a + times(a, w), b + times(b, w), c + times(c, w)
        d, e, f = d + times(d, w), e + times(e, w), f + times(f, w)
    whole.store_whole(x, 0, a + b + c + d + e + f)


@numba.njit
def _gradients(model, work, x, g, count):
    for _ in range(count):
        gradient.gradient(model, work, x, g)


def rates(in_bytes):
    """Multiply-adds a second on one core: the peak, and the gradient's two for each term."""
    problem = pb.random_cubic(2, 100)  # Class 1 goes through shared sums, and needs fewer.
    form, x, g = KernelForm.of(problem), aligned(100), aligned(100)
    x[:] = np.random.default_rng(0).uniform(0.1, 0.9, x.shape)
    model = gradient_layout.in_whole_numbers(form) if in_bytes else gradient_layout.build(form)
    chains, each = (_paired_products, 2 * 6) if in_bytes else (_multiply_adds, CHAINS)
    work, peak, own = gradient_layout.workspace(model), math.inf, math.inf
    for _ in range(12):
        peak = min(peak, timed(lambda: chains(x.copy(), 10**7))[0])
        own = min(own, timed(lambda: _gradients(model, work, x, g, 300))[0])
    return each * LANES * 1e7 / peak, 2 * problem.num_terms * LANES * 300 / own


def peak():
    """the dense gradient against the processor's measured multiply-add rate"""
    targets = {"this processor": {}}
    if LANES == 64:
        targets["AVX2 target"] = {
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma",
        }
    for name, settings in targets.items():
        with tempfile.TemporaryDirectory() as cache:
            env = os.environ | settings | {"NUMBA_CACHE_DIR": cache}
            (most, own), _ = in_fresh_process(rates, False, env=env)
            check(f"{name}, share of {most / 1e9:.0f} G/s in floats", own / most, at_least=0.7)
            if whole.IS_OFFERED:
                (most, own), _ = in_fresh_process(rates, True, env=env)
                note(f"{name}, share of {most / 1e9:.0f} G/s in bytes: {own / most:.2f}")


if __name__ == "__main__":
    main(peak)
