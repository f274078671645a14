"""Our reductions against Qubovert's and dimod's."""

import numpy as np
from common import THREADS, check, in_fresh_process, main, manifest, note

import pubobench as pb
from pubobench.reduce import REDUCTIONS


def _overheads(problem):
    return {name: pb.quadratize(problem, name).overhead for name in REDUCTIONS.builtin}


def size_and_speed():
    """bits and seconds on the paper's classes"""
    for problem_class, size, share in (
        (1, 50, None),
        (1, 100, None),
        (3, 50, 0.94),
        (3, 100, 0.93),
    ):
        made = _overheads(pb.random_cubic(problem_class, size))
        compact = made["compact"]
        note(
            f"class {problem_class}, N = {size}: "
            + "; ".join(f"{k} {o.bits} in {o.seconds:.3g} s" for k, o in made.items())
        )
        if share:
            check("compact's bits over dimod's", compact.bits / made["dimod"].bits, at_most=share)
        else:
            check("compact's bits", compact.bits, at_most=compact.lower_bound)
        if (problem_class, size) == (1, 100):
            check("xbk's bits", made["xbk"].bits, at_most=made["qubovert"].bits - 1)
            for ours, peer, target in (
                ("xbk", "qubovert", 25),
                ("compact", "qubovert", 100),
                ("compact", "dimod", 7),
            ):
                check(
                    f"{ours}, times as fast as {peer}",
                    made[peer].seconds / made[ours].seconds,
                    at_least=target,
                )


def compact_200():
    overhead = pb.quadratize(pb.random_cubic(1, 200)).overhead
    return overhead.bits, overhead.seconds


def memory():
    """compact on class 1, N = 200"""
    (bits, seconds), megabytes = in_fresh_process(compact_200)
    check(f"{bits} bits in {seconds:.1f} s; peak MB", megabytes, at_most=2000)


def annealing():
    """neal's best eta in 100 reads of 1000 sweeps; the median over ten instances of class 1"""
    for size in (20, 40):
        etas = {"compact": [], "qubovert": []}
        for seed in range(10):
            problem = pb.random_cubic(1, size, seed)
            best = pb.solve(problem, time_limit=0.3).energy
            for name, found in etas.items():
                found.append(
                    pb.solve(
                        problem, "neal", reduction=name, runs=100, steps=1000, threads=THREADS
                    ).energy
                    / best
                )
        compact, qubovert = map(np.median, etas.values())
        check(
            f"N = {size}: {compact:.3f} on compact less {qubovert:.3f} on qubovert",
            compact - qubovert,
            at_least=1e-9,
        )


def public():
    """compact's bits on each file of degree 3 or more in $PUBOBENCH_INSTANCES"""
    for path, row in manifest("PUBOBENCH_INSTANCES"):
        if int(row["degree"]) >= 3:
            bits = {k: o.bits for k, o in _overheads(pb.read(path, row["domain"])).items()}
            check(row["file"], bits.pop("compact"), at_most=min(bits.values()))


if __name__ == "__main__":
    main(size_and_speed, memory, annealing, public)
