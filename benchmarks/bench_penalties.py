"""Fitted penalties beside proven ones and other converters, as QUBO solvers find them.

Qiskit's converter takes part if qiskit-optimization is installed.
"""

import itertools
import math
import time
import warnings

import dimod
import numpy as np
from common import check, main, manifest, median_of_five, note
from dwave.samplers import SimulatedAnnealingSampler
from ortools.sat.python import cp_model

import pubobench as pb
from pubobench.core.problem import judging
from pubobench.interop import to_bqm

SECONDS, SEEDS = 2, range(5)
SCALES = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3)
TARGETS = {"QPLIB_0067": 1, "QPLIB_2512": 1, "QPLIB_3714": 1, "mknapcb5-01": 5, "bqp_a010": 5}


def tour(cities, legs=None):
    """The model, and the shortest tour's length as CP-SAT proves it."""
    if legs is None:
        points = np.random.default_rng(0).uniform(0, 100, (cities, 2))
        legs = np.rint(np.hypot(*(points[:, None] - points).T))
    x = pb.variables("x", "binary", shape=(cities, cities))
    length = sum(x[:, t] @ legs @ x[:, t - 1] for t in range(cities))
    circuit, solver = cp_model.CpModel(), cp_model.CpSolver()
    arcs = [(*pair, circuit.new_bool_var("")) for pair in itertools.permutations(range(cities), 2)]
    circuit.add_circuit(arcs)
    circuit.minimize(sum(int(legs[i, j]) * used for i, j, used in arcs))
    assert solver.solve(circuit) == cp_model.OPTIMAL
    return pb.Model(length, [x.sum(axis=1) == 1, x.sum(axis=0) == 1]), solver.objective_value


def portfolio(assets=40):
    """The model, and the best value that `auto` finds."""
    random, x = np.random.default_rng(0), np.array(pb.variables(range(assets), "binary"))
    factors = 0.1 * random.normal(size=(assets, 5))
    risk = factors @ factors.T + np.diag(random.uniform(0.01, 0.05, assets))
    goal = x @ risk @ x - random.uniform(0.02, 0.2, assets) @ x
    for _ in range(3 * assets):
        goal += x[random.choice(assets, 3, replace=False)].prod() * 0.03 * random.normal()
    prices, scores = random.uniform(0.5, 2, assets), random.uniform(0, 1, assets)
    model = pb.Model(goal, [pb.Constraint(x.sum(), 10, 10), prices @ x <= 10.5, scores @ x >= 6.2])
    return model, pb.solve(model, time_limit=5).energy


def _quadratic(model, expression):
    """Its constant, and its terms over the model's bits by position."""
    if expression.degree > 2:
        raise ValueError("it takes degree 2")
    place, terms = {label: at for at, label in enumerate(model.variables)}, expression.to_dict()
    constant = terms.pop((), 0)
    return constant, {tuple(place[label] for label in key): w for key, w in terms.items()}


def _limits(row):
    sides = (
        [("==", row.lower)] if row.lower == row.upper else [(">=", row.lower), ("<=", row.upper)]
    )
    return [(sense, limit) for sense, limit in sides if limit is not None]


def by_dimod(model):
    def listed(expression):
        constant, terms = _quadratic(model, expression)
        return [(constant,), *((*key, weight) for key, weight in terms.items())]

    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", range(model.size))
    cqm.set_objective(listed(model.objective.minimization()))
    for row in model.constraints:
        for sense, limit in _limits(row):
            cqm.add_constraint_from_iterable(listed(row.expression), sense, limit)
    bqm = dimod.cqm_to_bqm(cqm)[0]
    bqm.add_linear_from((at, 0) for at in range(model.size))
    slack = [label for label in bqm.variables if not isinstance(label, int)]
    return pb.as_polynomial(bqm.relabel_variables(dict(zip(slack, itertools.count(model.size)))))


def by_qiskit(model):
    from qiskit_optimization import QuadraticProgram
    from qiskit_optimization.converters import QuadraticProgramToQubo

    def parts(expression):
        constant, terms = _quadratic(model, expression)
        linear = {key[0]: weight for key, weight in terms.items() if len(key) == 1}
        return constant, linear, {key: weight for key, weight in terms.items() if len(key) == 2}

    program = QuadraticProgram()
    program.binary_var_list(model.size)
    program.minimize(*parts(model.objective.minimization()))
    for row in model.constraints:
        constant, linear, pairs = parts(row.expression)
        for sense, limit in _limits(row):
            if pairs:
                program.quadratic_constraint(linear, pairs, sense, limit - constant)
            else:
                program.linear_constraint(linear, sense, limit - constant)
    made = QuadraticProgramToQubo().convert(program)
    terms = [((int(at),), weight) for at, weight in made.objective.linear.to_dict().items()]
    terms += [(tuple(map(int, key)), w) for key, w in made.objective.quadratic.to_dict().items()]
    return pb.Polynomial(terms, "binary", variables=range(made.get_num_vars()))


def _per_cent(model, value, best):
    """Where the best is 0, of 1."""
    return 100 * model.sign * (value - best) / (abs(best) or 1) + 0.0


def annealed(model, best, qubo, seed, seconds=SECONDS, back=lambda states: states, hardware=None):
    """Per cent from the best, of the best feasible sample. It stops early only at the best."""
    bqm, sampler, lowest = to_bqm(qubo.numbered()), SimulatedAnnealingSampler(), math.inf
    end, random = time.perf_counter() + seconds, np.random.default_rng(seed)
    for call in itertools.count():
        if is_noisy := bool(hardware and hardware.noise):
            bqm = to_bqm(hardware.disturbed(qubo.unlabelled(), random))
        found = sampler.sample(
            bqm,
            num_reads=8 if is_noisy else 8 << min(2 * call, 8),
            seed=1000 * seed + call,
            interrupt_function=lambda: time.perf_counter() > end,
        )
        states = back((found.record.sample[:, np.argsort(found.variables)] > 0).astype(np.uint8))
        lowest = min(lowest, judging.judge(model)(states).energies.min())
        off = _per_cent(model, model.sign * lowest, best)
        if off < 1e-9 or time.perf_counter() > end:
            return off


def _of_either(model, best, made, seed, seconds=SECONDS):
    """Of one of our reductions, or of another converter's bare QUBO."""
    if isinstance(made, pb.Polynomial):
        return annealed(model, best, made, seed, seconds)
    return annealed(model, best, made.qubo, seed, seconds, made.chain.inverse.back)


def _solved(model, best, route, seed, **more):
    settings = {"time_limit": SECONDS, "threads": 1, "seed": seed, "target": best}
    result = pb.solve(model, route, **settings, **more)
    return _per_cent(model, result.energy, best) if result.feasible else math.inf


def text(off):
    return "not feasible" if math.isinf(off) else f"{round(off, 2) + 0.0:g}%"


def _line(model, best, name, make, with_tabu=False):
    """`make` gives a seed's reduction, or its bare QUBO."""
    off, qubo = median_of_five(lambda seed: _of_either(model, best, make(seed), seed)), make(0)
    qubo = getattr(qubo, "qubo", qubo)
    sizes = qubo.magnitudes
    line = f"{name}: {text(off)}, {qubo.size} bits, range {sizes.max() / sizes.min():.1e}"
    if with_tabu:
        tabu = median_of_five(lambda seed: _solved(model, best, "tabu", seed, reduction=make(seed)))
        line += f"; tabu {text(tabu)}"
    note("  " + line)
    return off


def _compare(name, model, best, target=None):
    note(f"{name}, {best:.8g}")
    fitted = [pb.quadratize(model, "fitted", seed=seed) for seed in SEEDS]
    off = _line(model, best, "fitted", fitted.__getitem__, with_tabu=True)
    proven = pb.quadratize(model)
    _line(model, best, "proven", lambda _: proven, with_tabu=True)
    scaled = [pb.quadratize(model, penalty_scale=scale) for scale in SCALES]
    chosen = min([proven, *scaled], key=lambda each: _of_either(model, best, each, 9, 0.5))
    _line(model, best, f"best scale, {chosen.penalty_scale:g}", lambda _: chosen)
    for peer, convert in (("dimod", by_dimod), ("qiskit", by_qiskit)):
        try:
            with warnings.catch_warnings(action="ignore"):
                qubo = convert(model)
        except Exception as error:
            note(f"  {peer}: refused ({' '.join(str(error).split())[:70]})")
        else:
            _line(model, best, peer, lambda _, qubo=qubo: qubo)
    if target:
        looped = median_of_five(lambda seed: _solved(model, best, "neal/subproblems", seed))
        note(f"  neal on subproblems: {text(looped)}")
        check(f"{name}, per cent from the best", off, at_most=target)
    seconds = max(each.overhead.seconds for each in fitted)
    note(f"  fitting: {seconds:.2g} s")
    if target:
        check(f"{name}, seconds of fitting", seconds, at_most=10)


def generated():
    """tours and a portfolio; per cent from the best in 2 s on one thread, median of five seeds"""
    _compare("12 cities", *tour(12), target=1)
    _compare("20 cities", *tour(20), target=3)
    _compare("40 assets", *portfolio(), target=5)


def public():
    """the same on public models"""
    for path, row in manifest("PUBOBENCH_PUBLIC"):
        target = next((at for name, at in TARGETS.items() if path.name.startswith(name)), None)
        if row["file"].startswith("constrained/") or (target and row["file"].startswith("rows/")):
            _compare(path.name[:24], pb.read(path), float(row["value"]), target)


if __name__ == "__main__":
    main(generated, public)
