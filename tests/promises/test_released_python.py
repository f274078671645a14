"""Programs written against the docs of ef17e15 keep working. These tests stay for good."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path

import dimod
import numpy as np
import pytest
import qubovert
import sympy
from dwave.samplers import SteepestDescentSolver
from openfermion import QubitOperator

import pubobench as pb
from pubobench import interop
from pubobench.problems.copies import CopyMapping
from pubobench.problems.folding import TurnAncilla
from pubobench.problems.lattice import Protein
from pubobench.problems.molecules import Molecule
from pubobench.samplers import PolySampler, Sampler

TERMS = {("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7}
BEST = {"a": 1, "b": 1, "c": 0}
P = pb.Polynomial(TERMS, "binary")
CONTINUOUS = {"readout": "best", "scaling": "global", "stabilize": False, "backend": "torch"}
OPTIONS = {
    "auto": "",
    "tabu": "tenure",
    "anneal": "hot cold",
    "greedy": "",
    "polysimcim": "xi sigma gain steepness loss momentum saturation",
    "hopfield": "dt xi beta alpha spread",
    "leleu": "dt xi pump alpha rho delta gamma spread",
    "tgd": "dt xi rho loss epsilon sigma switched twist",
    "bifurcation": "dt coupling",
    "neal": "",
    "openjij": "",
}
CHOICES = {
    "polysimcim": {"wall": "reject", **CONTINUOUS},
    "hopfield": CONTINUOUS,
    "leleu": CONTINUOUS,
    "tgd": CONTINUOUS,
    "bifurcation": {"variant": "ballistic", **CONTINUOUS},
    "openjij": {"updater": "metropolis"},
}


def test_the_polynomial():
    p = pb.Polynomial(terms={**TERMS, (): 2}, domain="binary", maximize=True)
    assert (p.variables, p.degree, p.offset) == (("a", "b", "c"), 3, 2)
    assert p.energy(assignment=BEST) == -15 and p.to_dict() == {**TERMS, (): 2}
    assert p.to_domain(domain="spin").energy({"a": 1, "b": 1, "c": -1}) == -15
    assert (pb.Polynomial(TERMS, "binary", False) == P) is True and (p == P) is False
    assert len({P, p, pb.Polynomial(TERMS, "binary")}) == 2


def test_generated_problems_are_the_same():
    assert pb.solve(pb.labs(length=13)).energy == 6
    cubic = pb.random_cubic(problem_class=2, size=8, seed=1)
    assert cubic.digest.startswith("9beb996f97b07fa3")


def test_files(file, tmp_path):
    pb.write(problem=P, path=tmp_path / "p.json.gz")
    assert pb.read(path=tmp_path / "p.json.gz", domain="binary", format="pubobench") == P
    options = {"delimiter": "semicolon", "decimal": "comma", "coefficient": "first"}
    path = file("1,5;дом;b\n".encode("cp1251"))
    read = pb.read(path, "spin", "terms", True, encoding="cp1251", **options)
    assert read == pb.Polynomial({("дом", "b"): 1.5}, "spin", maximize=True)
    np.save(tmp_path / "q.npy", np.array([[1, 2], [2, 0]]))
    assert pb.read(tmp_path / "q.npy", "binary", tensor="full").to_dict() == {(0,): 1, (0, 1): 4}
    with pytest.warns(pb.ReadWarning):
        pb.read(file("My problem\na b 1\n"), "spin")


@pytest.mark.parametrize("name", ["compact", "termwise", "xbk", "qubovert", "dimod"])
def test_quadratize(name):
    r = pb.quadratize(problem=P, reduction=name, penalty_scale=1)
    assert r.exact and r.decode(assignment=pb.solve(r.qubo).solution) == BEST
    fields = "bits ancillas terms coefficient_range max_neighbours lower_bound fits seconds"
    assert set(fields.split()) <= set(dataclasses.asdict(r.overhead))
    assert (r.overhead.bits, r.overhead.ancillas, r.overhead.fits) == (4, 1, ("gurobi", "cplex"))
    assert pb.solve(P, "exact", reduction=r).energy == -17


def test_solve_and_its_result(file):
    s = pb.solve(problem=P, solver="auto")
    assert (s.energy, s.solution, s.status, s.bound, s.gap) == (-17, BEST, "optimal", -17, 0)
    assert (s.message, s.exact_reduction, s.broken_share, s.reduce_seconds) == ("", True, None, 0)
    assert s.seconds > 0 <= s.build_seconds and s.trace[-1][1] == -17
    document = {"format": "pubobench-parameters", "version": 1, "solvers": {"tabu": {"runs": 5}}}
    limits = {"time_limit": 60, "target": -99, "seed": 1, "threads": 2, "device": "cpu"}
    s = pb.solve(P, "tabu", initial=BEST, parameters=file(json.dumps(document)), **limits)
    assert (s.samples, s.energies.tolist(), s.status) == (5, [-17] * 5, "finished")
    s = pb.solve(P, "neal", reduction="compact", penalty_scale=0.1, runs=4, steps=50)
    assert s.exact_reduction is False and s.broken_share > 0
    s = pb.solve(pb.random_cubic(1, 60), "exact")
    assert (s.energy, s.solution, s.status) == (None, None, "unsupported")


@pytest.mark.parametrize("name", OPTIONS)
def test_each_samplers_options(name):
    options = dict.fromkeys(OPTIONS[name].split(), 0.5) | CHOICES.get(name, {})
    s = pb.solve(pb.random_cubic(1, 36), name, runs=3, steps=4, **options)
    assert (s.status, s.samples) == ("finished", 3)


@pytest.mark.parametrize("name", ["exact", "gurobi", "cplex", "scip", "cpsat"])
def test_each_exact_solver(name):
    assert pb.solve(P, name).solution == BEST


def test_compare(tmp_path, file):
    document = {"format": "pubobench-parameters", "version": 1, "solvers": {"tabu": {}}}
    limits = {"time_limit": 0.1, "runs": 8, "steps": 20, "seed": 3, "threads": 1, "device": "cpu"}
    table = pb.compare(
        problems={"mine": P},
        solvers=["tabu", "neal", SteepestDescentSolver()],
        reductions=["xbk"],
        options={"neal": {"steps": 50}, "SteepestDescentSolver": {"num_reads": 8}},
        parameters=file(json.dumps(document)),
        out=tmp_path / "out",
        **{"readout": "best", "penalty_scale": 1, "jobs": 1, "scheduler": None, **limits},
    )
    assert table[["solver", "reduction", "energy", "eta"]].to_numpy().tolist() == [
        ["tabu", "none", -17, 1],
        ["neal", "xbk", -17, 1],
        ["SteepestDescentSolver", "xbk", -17, 1],
    ]
    assert (tmp_path / "out/runs.csv").read_text().startswith(",".join(table.columns))


def test_errors():
    assert issubclass(pb.TooLargeError, pb.InputError) and issubclass(pb.ReadWarning, Warning)
    assert issubclass(pb.InputError, ValueError) and issubclass(pb.InputError, pb.PubobenchError)
    with pytest.raises(pb.TooLargeError):
        pb.quadratize(pb.Polynomial({tuple(range(60)): 1}, "spin"), "xbk")


def test_other_libraries():
    for out in (interop.to_dimod, interop.to_qubovert):
        assert pb.as_polynomial(out(P)) == P and pb.quadratize(out(P)).qubo.size == 4
        assert pb.solve(out(P)).energy == -17
    assert isinstance(interop.to_sympy(P), sympy.Expr)
    assert pb.as_polynomial(model=interop.to_sympy(P), domain="binary", maximize=False) == P
    assert pb.solve(pb.as_polynomial(interop.to_tensors(P), "binary")).energy == -17
    assert pb.solve(interop.to_bqm(pb.quadratize(P).qubo)).energy == -17
    table = pb.compare({"q": qubovert.PUBO(TERMS)}, ["exact"], [])
    assert table["energy"].tolist() == [-17]


@pytest.mark.filterwarnings("ignore::pubobench.ReadWarning")
def test_a_symmetric_array_counts_each_term_once():
    assert pb.as_polynomial(np.array([[1, 2], [2, 0]]), "binary").to_dict() == {(0,): 1, (0, 1): 2}


def test_our_solvers_as_dimod_samplers():
    poly = interop.to_dimod(pb.labs(12))
    assert PolySampler("polysimcim").sample_poly(poly, num_reads=100, seed=0).first.energy == 10
    model = dimod.generators.ran_r(1, 10, seed=0)
    best = dimod.ExactSolver().sample(model).first.energy
    assert Sampler("tabu").sample(model, num_reads=10).first.energy == best


def test_the_applications(file):
    for table in (None, {"HH": -1, "PP": 0}, file("H,H,-1\nP,P,0\n")):
        encoding = TurnAncilla(Protein("HPPHPH", table))
        fold = encoding.decode(pb.solve(encoding.polynomial()).solution)
        assert (fold.energy, fold.self_avoiding) == (-2, True)
    operators = QubitOperator("0.5 [Z0] + 0.3 [X0 X1]"), Molecule("H2").operator
    found = [
        CopyMapping(operator, copies=6).ground_state(lambda p: pb.solve(p, "exact").solution).energy
        for operator in operators
    ]
    assert found == pytest.approx([-0.58, -1.125798], abs=1e-6)


@pytest.mark.slow
def test_the_contracts_for_other_packages(file, tmp_path):
    file("Name: plugin\nVersion: 1\n", "plugin-1.dist-info/METADATA")
    points = "[pubobench.solvers]\nguess = released_plugin:Guess\n"
    points += "[pubobench.reductions]\nmine = released_plugin:Mine\n"
    file(points, "plugin-1.dist-info/entry_points.txt")
    paths = [str(tmp_path), str(Path(__file__).parent), *sys.path]
    words = "-m pubobench solve labs:5 --solver guess --reduction mine --runs 500 --json".split()
    out = subprocess.check_output(
        [sys.executable, *words], env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    )
    assert (json.loads(out)["energy"], json.loads(out)["samples"]) == (2, 500)
