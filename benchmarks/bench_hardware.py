"""Applied models on machines with few bits or noise, in floats, and with repair.

A figure is the per cent from the best known value, of dwave-samplers' annealer with its defaults in
2 s on one thread, as the median of five seeds. The best known value is that of `auto` in 5 s.
"""

import functools
import math

import applied_models as models
import numpy as np
from bench_penalties import SEEDS, annealed, text, tour
from common import check, main, manifest, median_of_five, note
from dwave.samplers import SimulatedAnnealingSampler

import pubobench as pb
from pubobench.interop import to_bqm
from pubobench.reduce.anchors import OnHardware, hold

MACHINES = {
    "8 bits, spins": (pb.Hardware(8, "spin"), 3),
    "8 bits, bits": (pb.Hardware(8), 3),
    "6 bits, spins": (pb.Hardware(6, "spin"), 10),
    "1% noise, spins": (pb.Hardware(domain="spin", noise=0.01), 10),
}
"""With the points that each may lose."""
APPLIED = {
    "nurses": models.nurses,
    "facility": models.facility,
    "cvrp": models.cvrp,
    "cvrp by arcs": functools.partial(models.cvrp, arcs=True),
    "colouring": models.colouring,
    "sudoku": models.sudoku,
    "portfolio": models.portfolio,
    "jobshop": models.jobshop,
}


def _best(model):
    return pb.solve(model, time_limit=5).energy


def _five():
    yield "tour of 12", *tour(12)
    for name in ("cvrp", "facility", "colouring"):
        yield name, (model := APPLIED[name]()), _best(model)
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        if path.name.startswith("QPLIB_0067"):
            yield "QPLIB_0067", pb.read(path), float(row["value"])


def _fitted(model, hardware=None):
    return functools.cache(
        lambda seed: pb.quadratize(model, "fitted", seed=seed, hardware=hardware)
    )


def _off(model, best, make):
    def measure(seed):
        made = make(seed)
        machine = made.route.hardware
        return annealed(
            model, best, made.qubo, seed, back=made.chain.inverse.back, hardware=machine
        )

    return median_of_five(measure)


def _plainly_rounded(model, best, make, machine):
    def measure(seed):
        qubo = pb.Polynomial.of(hold(make(seed).qubo, machine, anchors=0).qubo)
        return annealed(
            model, best, qubo, seed, back=make(seed).chain.inverse.back, hardware=machine
        )

    return median_of_five(measure)


def machines():
    """fitted for each machine, beside the floats' QUBO rounded plainly"""
    for name, model, best in _five():
        floats = _off(model, best, in_floats := _fitted(model))
        note(f"{name}: {text(floats)} in floats")
        for label, (machine, points) in MACHINES.items():
            off = _off(model, best, made := _fitted(model, machine))
            plain = _plainly_rounded(model, best, in_floats, machine)
            anchors = made(0).chain.find(OnHardware).anchors
            about = f"{anchors} anchors, {made(0).overhead.seconds:.1f} s"
            note(f"  {label}: {text(off)}, with {about}; plainly {text(plain)}")
            check(f"{name}, {label}, points lost", off - floats, at_most=points)


def one_way_tour(cities=34):
    random = np.random.default_rng(0)
    points = random.uniform(0, 100, (cities, 2))
    legs = np.rint(
        np.hypot(*(points[:, None] - points).T) + random.uniform(0, 30, (cities, cities))
    )
    return tour(cities, legs * (1 - np.eye(cities)))


def _lowest_is_feasible(made, seed):
    sampler = SimulatedAnnealingSampler()
    samples = sampler.sample(to_bqm(made.qubo), num_reads=20, num_sweeps=10_000, seed=seed)
    feasible = made.score(samples)["feasible"]
    return float(feasible[samples.record.energy.argmin()]) if feasible.any() else math.nan


def floats():
    """fitted in floats, and whether the lowest of 20 anneals of 10,000 sweeps is feasible"""
    targets = {"nurses": 100 * (220 / 168 - 1), "facility": 8, "one-way tour of 34": 5}
    every = [(name, make(), None) for name, make in APPLIED.items()]
    for name, model, best in [*every, ("one-way tour of 34", *one_way_tour())]:
        off = _off(model, _best(model) if best is None else best, make := _fitted(model))
        note(f"{name}: {text(off)}")
        if name in targets:
            check(f"{name}, per cent from the best", off, at_most=targets[name])
        if math.isfinite(off):
            found = [_lowest_is_feasible(make(seed), seed) for seed in SEEDS]
            check(f"{name}, seeds whose lowest is feasible", np.nansum(found), at_least=3)
        check(f"{name}, seconds of fitting", make(0).overhead.seconds, at_most=10)


def repair():
    """the feasible share and the median objective of 100 samples, raw and repaired"""
    for name, make in APPLIED.items():
        made = pb.quadratize(make(), "fitted")
        samples = SimulatedAnnealingSampler().sample(to_bqm(made.qubo), num_reads=100, seed=0)
        guesses = np.random.default_rng(0).integers(2, size=(100, made.qubo.size))
        table, control = (made.score(each, repair=True) for each in (samples, guesses))
        lines = (
            ("raw", table, ""),
            ("repaired", table, "repaired_"),
            ("guesses", control, "repaired_"),
        )
        for label, rows, prefix in lines:
            kept = rows[f"{prefix}energy"][rows[f"{prefix}feasible"]]
            note(f"{name}, {label}: {len(kept)}% feasible, median {kept.median():.4g}")
        wanted = 0.01 if name == "jobshop" else 0.9
        check(f"{name}, feasible after repair", table["repaired_feasible"].mean(), at_least=wanted)


if __name__ == "__main__":
    main(machines, floats, repair)
