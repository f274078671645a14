"""Presolve keeps every feasible answer, and decoding gives it back whole."""

import itertools

import numpy as np
import pytest

import pubobench as pb
from pubobench.core.problem import judging
from pubobench.core.transforms.presolve import presolved

WIDE = """Minimize
 obj: - 3 p - 5 q - 4 r
Subject To
 room: 2 p + 3 q + 7 r <= 21
Bounds
 p <= 1e15
 q <= 1e15
 r <= 1e15
General
 p q r
End
"""


def feasible_answers(problem, back=lambda states: states, whole=None):
    states = (np.arange(1 << problem.size)[:, None] >> np.arange(problem.size) & 1).astype(np.uint8)
    scores = judging.scores(problem, states)
    found = zip(back(states[scores.feasible]), scores.objectives[scores.feasible], strict=True)
    return {
        (*(whole or problem).assignment(state).values(), round(value, 9)) for state, value in found
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(80))
def test_the_same_answers_are_feasible_with_the_same_values(seed):
    random, x = np.random.default_rng(seed), pb.variables("x", "binary", shape=5)
    n, m = pb.integer("n", -3, 9), pb.integer("m", 0, 11)
    columns = np.array(
        [*x, x[0] * x[1], x[:3].prod(), n, m, m * m if seed % 2 else m * x[4]], object
    )
    weights = (
        random.integers(-4, 5, (4, 10)) * (random.random((4, 10)) < 0.25) * (0.1 if seed % 3 else 1)
    )
    rows = [
        pb.Constraint(weights[:3] @ columns, upper=1 - seed % 3 / 2),
        weights[3] @ columns >= -0.2,
    ]
    problem = pb.Model(random.integers(-5, 5, 10) @ columns, rows).problem
    for bits in (False, True):
        stage = presolved(problem, bits)
        answers = feasible_answers(problem)
        assert feasible_answers(stage.problem, stage.inverse.back, problem) == answers
        assert not (stage.is_infeasible and answers)


def test_wide_integers_are_narrowed_for_every_route(file, cli):
    model = pb.read(file(WIDE, "wide.lp"))
    made = pb.quadratize(model)
    assert made.exact and made.overhead.bits - made.overhead.ancillas == 9
    for route in ("auto", "highs", "exact/compact"):
        result = pb.solve(model, route)
        assert (result.status, result.energy) == ("optimal", -35)
    n = pb.integer("n", -(10**15), 10**15)
    assert pb.quadratize(pb.Model(n, [n >= 70, 2 * n <= 146])).qubo.size == 2


def latin_square():
    x = pb.variables("x", "binary", shape=(4, 4, 4))
    rows = [x.sum(axis=a) == 1 for a in range(3)]
    given = [x[0, k, k] == 1 for k in range(4)] + [x[k, 0, k] == 1 for k in range(1, 4)]
    return pb.Model(x[1, 1] @ [3, 1, 2, 4], [rows, given])


def test_forced_bits_go_and_come_back(cli):
    pb.write(model := latin_square(), "m.json")
    assert "--presolve would take out 43 bits" in cli("reduce", "m.json").out
    assert (
        cli("reduce", "m.json", "--presolve", "--verify", "--out", "q.lp", "--json").json["bits"]
        == 21
    )
    cli("solve", "q.lp", "--out", "s.json")
    decoded = cli("decode", "q.lp", "s.json", "--json").json
    assert (decoded["energy"], decoded["feasible"], len(decoded["solution"])) == (2, True, 64)
    assert pb.read("q.lp.map.json") == model
    table = pb.compare({"m": model}, ["tabu/compact", "tabu/compact+presolve"], [], runs=20)
    assert table.energy.tolist()[1] == 2 and table.reduction.tolist() == [
        "compact",
        "compact+presolve",
    ]
    assert pb.solve(model, "neal", presolve=True, runs=50).energy == 2


def test_a_model_that_presolve_settles_has_an_empty_qubo():
    x = pb.variables("x", "binary", shape=3)
    for name in ("compact", "fitted"):
        made = pb.quadratize(pb.Model(x.sum(), [x[0] >= 1, x[1:] == x[:-1]]), name, presolve=True)
        assert (made.qubo.size, made.qubo.offset) == (0, 3) and set(made.decode({}).values()) == {1}


@pytest.mark.parametrize("reduction", ["compact", "fitted"])
def test_a_sum_of_products_that_must_be_zero_needs_no_ancilla(reduction):
    x = pb.variables("x", "binary", shape=6)
    clashes = sum(x[i] * x[j] for i, j in itertools.combinations(range(6), 2) if (i + j) % 3)
    made = pb.quadratize(pb.Model(np.arange(1, 7) @ x, [clashes == 0], maximize=True), reduction)
    assert made.qubo.size == 6 and made.qubo.energy({("x", k): int(k > 3) for k in range(6)}) == -11
    assert not made.exact or pb.solve(made.qubo).energy == -11
