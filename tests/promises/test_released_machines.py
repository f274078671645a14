"""Programs written against the docs of 0a0d79c keep working. These tests stay for good."""

import sys

import dimod
import numpy as np
import pandas as pd
import pytest

import pubobench as pb
from pubobench.interop import to_bqm
from pubobench.reduce.method import Method
from pubobench.reduce.termwise import Termwise

a, b, c = pb.variables("a b c", "binary")
CUBIC = 40 * a * b * c - 9 * a - 8 * b - 7 * c
PICK = pb.Model(5 * a + 4 * b + 3 * c, [pb.Constraint(a + b, upper=1, name="one")], maximize=True)


def test_a_qubo_for_hardware_is_sampled_scored_and_repaired():
    optical = pb.Hardware(precision=8, domain="spin", size=1000, noise=0)
    made = pb.quadratize(PICK, "fitted", hardware=optical, presolve=True, seed=1)
    samples = dimod.ExactSolver().sample(to_bqm(made.qubo))
    table = made.score(samples, repair=True, seed=2)
    assert list(table.columns) == [
        *"energy feasible violated count solution".split(),
        *"repaired_energy repaired_feasible repaired_solution".split(),
    ]
    assert table[table["feasible"]]["energy"].max() == 8 and table["repaired_feasible"].all()
    assert pb.solve(PICK, "neal", reduction=made, repair=True, runs=5).energy == 8


def test_what_quadratize_gives_takes_part_in_formulas():
    made = pb.quadratize(PICK)
    for polynomial in (made.qubo, made.penalties.polynomial, made.problem.objective):
        assert isinstance(polynomial, pb.Polynomial)
        assert (2 * polynomial.to_domain("spin") - 1).degree == polynomial.degree
    assert (made.name, made.penalty_scale, made.doubt, made.problem) == ("compact", 1, "", PICK)
    assert all(isinstance(row, pb.Constraint) for row in PICK.numbered().constraints)


@pytest.mark.parametrize(
    "samples",
    [
        [[1, 0, 1]],
        np.array([[1, -1, 1]]),
        pd.DataFrame({"x0": [1], "x1": [0], "x2": [1]}),
        [{"c": 1, "b": 0, "a": 1}],
        [{0: 1, 1: 0, 2: 1}],
        {"101": 4},
    ],
)
def test_score_and_record_take_the_same_samples(samples, tmp_path):
    made = pb.quadratize(PICK)
    assert list(made.score(samples)["energy"]) == [8]
    for name, qubo in (("direct", None), ("reduced", made)):
        row = pb.record(tmp_path, pb.Instance(PICK, name="pick"), samples, name, 0.5, qubo=qubo)
        assert list(row["energy"]) == [8] and row["measured_elsewhere"].all()


def test_a_function_lists_its_state_in_the_order_of_the_variables():
    problem = pb.Polynomial({(f"x{i}",): i - 2.5 for i in range(12)}, "binary")

    def greedy(problem):
        weights = problem.to_dict()
        return [int(weights[label,] < 0) for label in problem.variables]

    assert pb.solve(problem, greedy).energy == -4.5


def test_a_function_gets_a_polynomial_a_qubo_or_a_model_to_compute_with():
    def on_problem(problem, seed, time_limit, threads):
        return pb.solve(2 * problem, "exact").solution

    def on_qubo(qubo):
        yield pb.solve(2 * qubo, "exact").solution

    def on_model(model):
        return [pb.solve(pb.Model(2 * model.objective, model.constraints)).solution]

    for function in (on_problem, on_qubo, on_model):
        assert pb.solve(PICK, function, max_calls=1).energy == 8
    assert pb.solve(CUBIC, on_qubo, reduction="subproblems", runs=20).energy == -17
    assert pb.solve(CUBIC, on_qubo, hardware=pb.Hardware(noise=1e-9)).energy == -17


def test_a_reduction_of_ones_own_gets_a_polynomial_to_compute_with():
    class Halving(Method):
        exact = True

        def estimate(self, problem):
            return 10 * (problem + 1).num_terms

        def reduce(self, problem, penalty_scale):
            assert isinstance(problem, pb.Polynomial)
            return Termwise().reduce((problem + problem) / 2, penalty_scale)

    assert pb.quadratize(CUBIC, Halving).exact
    result = pb.solve(CUBIC, "exact", reduction=Halving)
    assert (result.status, result.energy) == ("optimal", -17)


def test_a_program_and_a_sweep_take_part_in_a_comparison():
    script = "import sys; print('# a comment'); print(1, 1, sys.argv[1])"
    program = pb.Command([sys.executable, "-c", script, "{last}"], format="terms", name="mine")
    case = pb.Instance(CUBIC, name="cubic", family="small", size=3, optimum=-17)
    options = {"mine": {"max_calls": 1}}
    table = pb.compare([case], [program], [], sweep={"mine.last": [0, 1]}, options=options)
    energies = dict(zip(table["solver"], table["energy"], strict=True))
    assert (energies["mine[last=0]"], energies["mine[last=1]"]) == (-17, 16)
