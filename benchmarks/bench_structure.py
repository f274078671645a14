"""auto on clauses, rows and penalised QUBOs, beside the MIP solvers and Local-MIP.

Local-MIP takes part if it is installed, by the extra `benchmarks`. $ONLY is a pattern that picks
some problems, and $SECONDS_EACH shortens the run.
"""

import importlib.util
import itertools
import math
import os
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import applied_models
import numpy as np
from common import THREADS, check, in_fresh_process, main, manifest, median_of_five, note

import pubobench as pb
from pubobench.core.modelling.model import inner_problem, public_problem
from pubobench.core.terms import Block
from pubobench.core.transforms.clause_model import as_linear_model

SECONDS = float(os.environ.get("SECONDS_EACH", 10))
AT_MOST = {"scpcyc08": 344, "scpcyc10": 1870, "stn729": 635, "scpnrg1": 178, "labs030": 59}
PER_CENT = {
    **dict.fromkeys(["f2000", "unif", "p0548", "mod010", "p2756", "factor"], 0),
    **dict.fromkeys(["QPLIB_3361", "QPLIB_2096"], 0.3),
    "mknap": 0.15,
    "QPLIB_7164": 2,
    "uqo": 1,
}
CLOSE = ("mknap", "network")
"""On these, the peers too have five seeds."""


def _wanted(name):
    return re.search(os.environ.get("ONLY", ""), name)


def _cost(problem, route, best=None, **settings):
    """As a value to minimise; infinite without a feasible answer."""
    settings = {"time_limit": SECONDS, "threads": THREADS, "target": best} | settings
    result = pb.solve(problem, route, **settings)
    return problem.sign * result.energy if result.feasible else math.inf


def _auto(problem, best=None, **options):
    return median_of_five(lambda seed: _cost(problem, "auto", best, seed=seed, **options))


def _text(problem, cost):
    return "none" if math.isinf(cost) else f"{problem.sign * cost + 0.0:.8g}"


def run_local_mip(path, seed):
    import localmip_py

    solver = localmip_py.LocalMIP()
    solver.set_model_file(path)
    solver.set_sol_path(path + ".sol")
    solver.set_time_limit(SECONDS)
    solver.set_random_seed(seed)
    solver.set_log_obj(False)
    solver.run()
    return solver.is_feasible()


def _local_mip(problem, seed):
    """Its answer is checked as any other is. It takes only linear models."""
    model = (
        problem
        if isinstance(problem, pb.Model)
        else public_problem(as_linear_model(inner_problem(problem)))
    )
    if model.degree > 1 or not importlib.util.find_spec("localmip_py"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        pb.write(model, path := f"{folder}/model.lp")
        if not in_fresh_process(run_local_mip, path, seed)[0]:
            return math.inf
        written, lines = pb.read(path), Path(path + ".sol").read_text().splitlines()
    values = dict.fromkeys(written.assignment(np.zeros(written.size)), 0)
    values |= {line.split()[0]: round(float(line.split()[1])) for line in lines[1:] if line.strip()}
    return math.inf if written.violated(values) else written.sign * written.energy(values)


def _peers(problem, best, seed):
    """Those that use one thread run two at a time."""
    single = {
        "highs": lambda: _cost(problem, "highs/none", best, seed=seed),
        "SCIP": lambda: _cost(problem, "scip/none", best, seed=seed),
        "Local-MIP": lambda: _local_mip(problem, seed),
    }
    with ThreadPoolExecutor(THREADS) as pool:
        found = dict(zip(single, pool.map(lambda run: run(), single.values()), strict=True))
    found["CP-SAT"] = _cost(problem, "cpsat/none", best, seed=seed, vendor={"num_workers": 8})
    return {name: cost for name, cost in found.items() if cost is not None}


def _public(folder, with_peers):
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        if not (row["file"].startswith(folder) and _wanted(path.name)):
            continue
        problem = pb.read(path, format="biqmac" if ".qs" in path.name else None)
        name, best = path.name[:20], float(row["value"])
        ours, peers = _auto(problem, best), {}
        if with_peers:
            seeds = range(5 if name.startswith(CLOSE) else 1)
            tries = [_peers(problem, best, seed) for seed in seeds]
            peers = {who: np.median([each[who] for each in tries]) for who in tries[0]}
        cells = [f"{who} {_text(problem, cost)}" for who, cost in {"auto": ours, **peers}.items()]
        note(f"{name}, best known {best:.8g}: {', '.join(cells)}")
        for most in (value for key, value in AT_MOST.items() if name.startswith(key)):
            check(name, ours, at_most=most)
        for most in (value for key, value in PER_CENT.items() if name.startswith(key)):
            off = 100 * (ours - problem.sign * best) / (abs(best) or 1)
            check(f"{name}, per cent from the best known", off, at_most=most)
        if folder == "rows/" and not name.startswith("stp"):
            check(f"{name}, feasible", math.isfinite(ours), at_least=1)
        if folder == "rows/" and math.isfinite(rival := min(peers.values())):
            check(
                f"{name}, per cent behind the best peer",
                100 * (ours - rival) / abs(rival),
                at_most=1,
            )


def clauses():
    """auto's median of five seeds, and one seed of each peer"""
    _public("clauses/", with_peers=True)


def rows():
    """the same on models"""
    _public("rows/", with_peers=True)


def assisted():
    """auto on the job shops, whose optimum is 55; and on one thread, with HiGHS and without"""
    models = {"jobshop": applied_models.jobshop(), "by pairs": applied_models.jobshop(pairs=True)}
    for name, model in models.items():
        check(name, _auto(model, 55), at_most=55)
    cases = [(name, model, 55) for name, model in models.items()]
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        if path.name.startswith((*CLOSE, "bhD")):
            cases.append((path.name[:20], pb.read(path), float(row["value"])))
    for name, model, best in cases:
        with ThreadPoolExecutor(THREADS) as pool:
            tries = [pool.submit(_auto, model, best, threads=1, highs=on) for on in (True, False)]
        helped, alone = (each.result() for each in tries)
        label = f"{name}, {_text(model, helped)} for {_text(model, alone)}, per cent worse"
        check(label, 0 if helped <= alone else 100 * (helped - alone) / abs(alone), at_most=2)


def penalised():
    """public QUBOs, and our own read back with no map, against auto on what they were made from"""
    _public("penalised/", with_peers=False)
    points, x = (
        np.random.default_rng(0).uniform(0, 100, (40, 2)),
        pb.variables("x", "binary", (40, 40)),
    )
    legs = np.rint(np.hypot(*(points[:, None] - points).T))
    tour = pb.Model((legs * (x @ np.roll(x, 1, axis=1).T)).sum(), [x.sum(0) == 1, x.sum(1) == 1])
    for name, problem in {"40 cities": tour, "class 1, N = 50": pb.random_cubic(1, 50)}.items():
        if _wanted(name):
            with tempfile.TemporaryDirectory() as folder:
                pb.write(pb.quadratize(problem).qubo.numbered(), path := f"{folder}/qubo.mtx")
                qubo = pb.read(path)
            direct = _cost(problem, "auto")
            bare = _auto(qubo, direct)
            check(
                f"{name}, {bare:g} for {direct:g}", 100 * (bare - direct) / abs(direct), at_most=2
            )


def _keller():
    """The largest clique of DIMACS' keller6 has 59 of its 3,361 vertices."""

    def adjacent(steps):
        return ((steps != 0).sum(axis=-1) >= 2) & (steps == 2).any(axis=-1)

    points = np.array(list(itertools.product(range(4), repeat=6)), np.int8)
    points = points[adjacent(points)]
    apart = np.argwhere(np.triu(~adjacent((points[:, None] - points) % 4), 1))
    every = np.arange(len(points))
    blocks = [Block(every[:, None], -np.ones(len(every))), Block(apart, np.full(len(apart), 2.0))]
    return pb.Polynomial.from_blocks(every, blocks, "binary")


def generated():
    """a low-autocorrelation sequence, whose best is 218, and a dense independent set"""
    check("LABS 60", _auto(pb.labs(60), 218), at_most=238)
    check("keller6", -_auto(_keller(), -59), at_least=58)


if __name__ == "__main__":
    main(clauses, rows, assisted, penalised, generated)
