"""The default solver: against OpenJij, on published optima, and at large sizes."""

import itertools
import os
from pathlib import Path

import numpy as np
from common import THREADS, check, in_fresh_process, main, manifest, note, timed

import pubobench as pb
from pubobench import native
from pubobench.core.terms import Block
from pubobench.harness.solver_table import option_names

INSTANCES = 3
PEER_SECONDS = {1: 60, 3: 20}


def against_openjij():
    """mean time to the best known energy at N = 100; ours includes building, OpenJij's does not"""
    pb.solve(pb.labs(5))
    for problem_class, target in ((1, 300), (3, 50)):
        ours, peers = [], []
        for seed in range(INSTANCES):
            problem = pb.random_cubic(problem_class, 100, seed)
            peer = pb.solve(
                problem, "openjij", time_limit=PEER_SECONDS[problem_class], threads=THREADS
            )
            best = min(peer.energy, pb.solve(problem, time_limit=3).energy)
            settings = {"target": best, "time_limit": 600, "threads": THREADS}
            times = [
                timed(lambda k=k, s=settings, p=problem: pb.solve(p, seed=k + 1, **s))[0]
                for k in range(20)
            ]
            hits = int((peer.energies == best).sum())
            note(
                f"class {problem_class}, seed {seed}: auto {np.mean(times):.3f} s; OpenJij {hits} "
                f"hits in {peer.samples} reads, {peer.seconds:.0f} s"
            )
            ours.append(np.mean(times))
            peers.append(peer.seconds / max(hits, 1))  # With no hit, this flatters OpenJij.
        check(
            f"{np.mean(peers):.1f} s over {np.mean(ours):.3f} s",
            np.mean(peers) / np.mean(ours),
            at_least=target,
        )


def _slowest(problem, value, seeds, limit):
    results = [
        timed(
            lambda k=k: pb.solve(problem, target=value, time_limit=limit, seed=k, threads=THREADS)
        )
        for k in range(seeds)
    ]
    return max(seconds if result.energy == value else np.inf for seconds, result in results)


def labs():
    """the slowest of five seeds, in seconds"""
    pb.solve(pb.labs(5))
    for length, best in {20: 26, 25: 36, 30: 59, 35: 73, 40: 108}.items():
        check(f"length {length}, energy {best}", _slowest(pb.labs(length), best, 5, 60), at_most=60)


def public():
    """each value in the manifest of $PUBOBENCH_INSTANCES; the slowest of five seeds, in seconds"""
    pb.solve(pb.labs(5))
    for path, row in manifest("PUBOBENCH_INSTANCES"):
        if row["value"] and "constrained" not in row["format"]:
            problem = pb.read(path, row["domain"], maximize=row["sense"] == "max")
            check(row["file"], _slowest(problem, float(row["value"]), 5, 10), at_most=10)


def _sparse(degree, size):
    """Three terms for each variable, with normal weights."""
    random = np.random.default_rng([degree, size])
    rows = random.integers(0, size, (3 * size, degree))
    rows = rows[(np.diff(np.sort(rows), axis=1) > 0).all(axis=1)]
    terms = Block(rows, random.normal(size=len(rows)))
    return pb.Polynomial.from_blocks(range(size), [terms], "spin")


def large_sparse():
    """per cent by which `auto` is behind the better of `anneal` and `tabu`, in 10 s"""
    for degree, size in itertools.product((2, 3, 4), (1000, 10_000, 100_000)):
        auto, *others = (
            pb.solve(_sparse(degree, size), solver, time_limit=10, threads=THREADS)
            for solver in ("auto", "anneal", "tabu")
        )
        best = min(other.energy for other in others)
        label = f"degree {degree}, {size:,} variables, in {auto.seconds:.1f} s"
        check(label, 100 * (auto.energy - best) / abs(best), at_most=0.3)


def multilinear():
    """seconds to a proof, for sparse polynomials in bits"""
    if "PUBOBENCH_PUBLIC" not in os.environ:
        note("skipped: PUBOBENCH_PUBLIC is not set")
        return
    for path in sorted(Path(os.environ["PUBOBENCH_PUBLIC"], "multilinear").iterdir()):
        result = pb.solve(pb.read(path), time_limit=2, threads=THREADS)
        check(path.name, result.seconds if result.status == "optimal" else np.inf, at_most=2)


def _sparse_in_bits(size, count, degree):
    random = np.random.default_rng(0)
    keys = (random.choice(size, random.integers(1, degree + 1), False) for _ in range(count))
    return pb.Polynomial(
        {tuple(k.tolist()): int(random.integers(-99, 100)) for k in keys}, "binary"
    )


def bounds():
    """per cent from `auto`'s answer to its bound in 2 s, beside the best bound of three peers"""
    shapes = (100, 400, 4), (200, 600, 3), (300, 2400, 3), (500, 3000, 2), (1000, 3000, 4)
    for shape in (*shapes, (5000, 10_000, 3)):
        auto, *peers = (
            pb.solve(
                _sparse_in_bits(*shape), solver, reduction="none", time_limit=2, threads=THREADS
            )
            for solver in ("auto", "highs", "scip", "toulbar2")
        )
        ours, *theirs = (
            np.inf if each.bound is None else 100 * (each.bound / auto.energy - 1)
            for each in (auto, *peers)
        )
        label = "{} bits, {} terms, degree {}".format(*shape)
        check(f"{label}; the peers' {min(theirs):.1f}", ours, at_most=min(theirs) + 5)


def gset():
    """the mean cut of three seeds in 5 s, over that of the release in PUBOBENCH_BEFORE"""
    if not {"PUBOBENCH_PUBLIC", "PUBOBENCH_BEFORE"} <= os.environ.keys():
        note("skipped: PUBOBENCH_PUBLIC and PUBOBENCH_BEFORE are not both set")
        return
    before = os.environ | {"PYTHONPATH": os.environ["PUBOBENCH_BEFORE"]}
    for path in sorted(Path(os.environ["PUBOBENCH_PUBLIC"], "hard").glob("G*")):
        new, _ = in_fresh_process(_mean_cut, str(path))
        old, _ = in_fresh_process(_mean_cut, str(path), env=before)
        check(f"{path.name}, {new:.1f} over {old:.1f}", new / old, at_least=0.999)


def _mean_cut(path):
    graph = pb.read(path)
    results = [pb.solve(graph, time_limit=5, seed=seed, threads=THREADS) for seed in range(3)]
    return float(np.mean([result.energy for result in results]))


def run_all(kind, size):
    """Seconds that each native solver takes for a small fixed amount of work."""
    if kind == "dense":
        problem = pb.random_cubic(1, size)
    else:
        random = np.random.default_rng(0)
        terms = Block(random.integers(0, size, (10 * size, 4)), random.normal(size=10 * size))
        problem = pb.Polynomial.from_blocks(range(size), [terms], "spin")
    seconds = {}
    for name in native.SOLVERS:
        little = {k: v for k, v in {"runs": 2, "steps": 10}.items() if k in option_names(name)}
        work = {**little, "threads": THREADS}
        pb.solve(problem, name, **work)  # Large problems have kernels of their own to compile.
        seconds[name], result = timed(lambda name=name, work=work: pb.solve(problem, name, **work))
        assert result.status == ("unsupported" if name == "exact" else "finished"), result
    return problem.num_terms, sum(seconds.values())


def scaling():
    """all native solvers in one process, at two sizes"""
    for kind, sizes in (("dense", (126, 200)), ("sparse", (25_000, 100_000))):
        ((few, quick), _), ((many, slow), memory) = (
            in_fresh_process(run_all, kind, size) for size in sizes
        )
        note(f"{kind}: {few:,} terms take {quick:.1f} s, and {many:,} take {slow:.1f} s")
        check(f"{kind}, N = {sizes[1]:,}: peak MB", memory, at_most=2000)


if __name__ == "__main__":
    main(against_openjij, labs, public, large_sparse, multilinear, bounds, gset, scaling)
