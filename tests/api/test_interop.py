import json
import os
import subprocess
import sys
import textwrap
import unittest

import dimod
import dimod.testing
import numpy as np
import pandas as pd
import pytest
import qubovert
import scipy.sparse
import sympy
from dwave.samplers import SteepestDescentSolver
from formats.writers import openfermion_operator, qiskit_operator
from oracles import assignments, optimum, random_problem

import pubobench as pb
from pubobench import interop
from pubobench.samplers import PolySampler, Sampler


@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_each_library_agrees_and_gives_the_problem_back(domain):
    problem = random_problem(0, domain, 6, 4, 15)
    poly, model, expression = (
        interop.to_dimod(problem),
        interop.to_qubovert(problem),
        interop.to_sympy(problem),
    )
    for point in assignments(problem.variables, domain)[::9]:
        theirs = (
            poly.energy(point),
            model.value(point),
            float(expression.subs({sympy.Symbol(str(k)): v for k, v in point.items()})),
        )
        assert theirs == pytest.approx([problem.energy(point)] * 3)
    assert pb.as_polynomial(poly) == pb.as_polynomial(model) == problem
    assert pb.as_polynomial(interop.to_tensors(problem), domain) == problem
    assert pb.as_polynomial(expression, domain).to_dict() == {
        tuple(map(str, k)): w for k, w in problem.to_dict().items()
    }


def test_a_bqm_goes_both_ways_and_can_be_solved_directly():
    model = dimod.BQM({"a": 1, "idle": 0}, {("a", "b"): -2}, 3, "SPIN")
    assert interop.to_bqm(pb.as_polynomial(model)) == model
    assert pb.solve(model).energy == dimod.ExactSolver().sample(model).first.energy
    assert interop.to_bqm(pb.as_polynomial(model, maximize=True)) == -model


def test_sympy_expressions_are_expanded_and_checked():
    x, y = sympy.symbols("x y")
    assert pb.as_polynomial((x + y / 2) ** 2, "spin").to_dict() == {(): 1.25, ("x", "y"): 1}
    assert pb.as_polynomial((x + y / 2) ** 2, "binary").to_dict() == {
        ("x",): 1,
        ("y",): 0.25,
        ("x", "y"): 1,
    }
    for wrong in (sympy.sin(x), 1 / x, sympy.I * x):
        with pytest.raises(pb.InputError):
            pb.as_polynomial(wrong, "spin")


def test_what_has_no_domain_or_has_constraints_is_refused():
    constrained = dimod.ConstrainedQuadraticModel()
    constrained.add_constraint(dimod.Binary("a") <= 0, "cap")
    for model, message in ((np.ones(3), "domain"), (constrained, "cap"), ("file.txt", "str")):
        with pytest.raises(pb.InputError, match=message):
            pb.as_polynomial(model)
    assert pb.as_polynomial(qubovert.QUSO({(0, 1): 1})).domain == "spin"


@dimod.testing.load_sampler_bqm_tests(Sampler("anneal", num_reads=3, steps=10))
class TestDimodsOwnSuite(unittest.TestCase):
    pass


@pytest.mark.parametrize("name", ["polysimcim", "tabu", "exact"])
def test_our_samplers_keep_dimods_contract(name):
    dimod.testing.assert_sampler_api(Sampler(name))
    problem = random_problem(1, "spin")
    poly = interop.to_dimod(problem)
    samples = PolySampler(name).sample_poly(
        poly, **({} if name == "exact" else {"num_reads": 70, "seed": 1})
    )
    assert len(samples) == (1 if name == "exact" else 70)
    assert samples.record.energy == pytest.approx(poly.energies(samples))
    assert samples.first.energy == pytest.approx(optimum(problem))


@pytest.mark.slow
def test_any_dimod_sampler_is_a_baseline():
    solvers = [SteepestDescentSolver(), dimod.ExactSolver(), dimod.ExactPolySolver()]
    table = pb.compare(
        {"p": pb.random_cubic(1, 6)}, solvers, ["compact"], time_limit=0.2
    ).set_index("solver")
    assert table["eta"].tolist() == [1, 1, 1]
    assert table["reduction"].tolist() == ["compact", "compact", "none"]
    assert table["status"].tolist() == ["time_limit", "finished", "finished"]


@pytest.mark.slow
def test_a_package_adds_a_solver_and_a_reduction_by_entry_point(file, tmp_path):
    code = """
        import numpy as np
        from pubobench.core.solver import Solver
        from pubobench.reduce.termwise import Termwise as Mine

        class Ones(Solver):
            def build(self, problem, search):
                self.size = problem.size

            def run(self, search):
                search.offer(np.ones(self.size))
    """
    file(textwrap.dedent(code), "plugin.py")
    file("Name: plugin\nVersion: 1\n", "plugin-1.dist-info/METADATA")
    file(
        "[pubobench.solvers]\nones = plugin:Ones\n[pubobench.reductions]\nmine = plugin:Mine\n",
        "plugin-1.dist-info/entry_points.txt",
    )
    command = [
        sys.executable,
        "-m",
        "pubobench",
        "solve",
        "labs:5",
        "--solver",
        "ones",
        "--reduction",
        "mine",
        "--json",
    ]
    answer = json.loads(
        subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    )
    assert answer["energy"] == 16 + 9 + 4 + 1


def test_the_same_things_as_objects():
    terms = {(0,): -4, (1,): 2, (0, 1): 6, (1, 2): -3}
    q = [[-4, 6, 0], [0, 2, -3], [0, 0, 0]]
    h, couplings = {0: -4, 1: 2}, {(0, 1): 6, (1, 2): -3}
    table = pd.DataFrame([[0, None, -4], [1, None, 2], [0, 1, 6], [1, 2, -3]])
    for model in (
        q,
        np.array(q).T,
        pd.DataFrame(q),
        scipy.sparse.csr_array(q),
        scipy.sparse.lil_matrix(q),
        (h, couplings),
        ([-4, 2, 0], np.triu(q, 1), 0.0),
        {"h": h, "J": couplings},
        table,
        pd.Series(terms.values(), pd.Index(list(terms), tupleize_cols=False)),
        list(terms.items()),
    ):
        assert pb.as_polynomial(model, "binary") == pb.Polynomial(terms, "binary"), model
        assert pb.solve(model, domain="binary").energy == -4
    for operator in (qiskit_operator(terms), openfermion_operator(terms)):
        assert pb.as_polynomial(operator) == pb.Polynomial(terms, "spin")
    assert pb.compare({"f": "a*b - 2*a"}, ["exact"], [], domain="spin")["energy"].tolist() == [-3]
    assert pb.quadratize("max: a*b*c", domain="spin").problem.maximize


def test_an_object_that_could_mean_two_things():
    for model, keywords, terms in (
        ([[0, 1], [1, 0]], {"tensor": "full"}, {(0, 1): 2}),
        ([[1, 1], [0, 0]], {"diagonal": "fields"}, {(0,): 1, (0, 1): 1}),
        ([[0, 1, 1], [1, 2, 1], [0, 2, 1]], {"format": "terms"}, {(0, 1): 1, (1, 2): 1, (0, 2): 1}),
    ):
        with pytest.raises(pb.InputError, match="{}={!r}".format(*next(iter(keywords.items())))):
            pb.as_polynomial(model, "spin")
        assert pb.as_polynomial(model, "spin", **keywords).to_dict() == terms
    grid = {(0, 0): 1, (0, 1): 2}, {((0, 0), (0, 1)): 3}
    assert pb.as_polynomial(grid, "spin") == pb.as_polynomial(dimod.BQM(*grid, 0, "SPIN"))


@pytest.mark.parametrize("name", ["to_bqm", "to_dimod", "to_qubovert", "to_sympy", "to_tensors"])
def test_a_model_does_not_go_out_without_its_constraints(name):
    a, b = pb.variables("a b", "binary")
    with pytest.raises(pb.InputError, match="constraints would be lost"):
        getattr(interop, name)(pb.Model(a * b, [a + b >= 1]))
