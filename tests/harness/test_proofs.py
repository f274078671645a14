"""Whatever the size of the numbers, a claim agrees with brute force in exact fractions."""

import functools
import itertools
import math
import os
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import pubobench as pb
from pubobench.native.exact import model_enumeration

SEEDS = int(os.environ.get("PUBOBENCH_SEEDS", 40))
BITS = "abcdef"


def weights_of_some_kind(choose, count):
    """As they are meant, and their unit."""
    small = [choose.choice([-1, 1, 1]) * choose.randint(1, 30) for _ in range(count)]
    size, offset = Fraction(10) ** choose.randint(-9, 15), 10 ** choose.randint(3, 15)
    denominator = choose.choice([3, 7, 9, 12])
    return choose.choice(
        [
            (small, 1),
            ([k * size for k in small], size),
            ([offset + k for k in small], 1),
            ([choose.choice([-offset, offset]) + k for k in small], 1),
            ([k * choose.choice([1, offset]) for k in small], 1),
            ([choose.randint(offset, 2 * offset) for _ in small], 1),
            ([Fraction(10**6 + k, 10**9) for k in small], Fraction(1, 10**9)),
            ([Fraction(k, denominator) for k in small], Fraction(1, denominator)),
        ]
    )


def as_written(number):
    """A fraction as PuLP writes it."""
    return int(number) if number == int(number) else float(f"{float(number):.12g}")


def total(terms, values, spell=Fraction):
    return sum(spell(weight) * math.prod(values[name] for name in key) for key, weight in terms)


@functools.cache
def random_case(seed, constrained=True):
    """The problem, and each answer's value and whether it is feasible."""
    choose = random.Random(seed)
    shift = choose.choice([0, 0, -2, 10**9, -(10**14)])
    ranges = {**dict.fromkeys(BITS, (0, 1)), "n": range(shift, shift + 3)}
    points = [dict(zip(ranges, at, strict=True)) for at in itertools.product(*ranges.values())]
    named = dict(zip(BITS, pb.variables(list(BITS), "binary"), strict=True))
    named["n"] = pb.integer("n", shift, shift + 2) - shift
    centred = [point | {"n": point["n"] - shift} for point in points]

    def random_sum(degree):
        keys = [[name] for name in ranges] + [choose.sample(BITS, k) for k in range(2, degree + 1)]
        weights, unit = weights_of_some_kind(choose, len(keys))
        return list(zip(keys, weights, strict=True)), unit

    goal, rows, feasible = random_sum(choose.randint(1, 3))[0], [], np.ones(len(points), bool)
    goal.append(([], choose.choice([0, 0, 0, 10**12, 10**18])))
    for _ in range(choose.randint(1, 2) * constrained):
        terms, unit = random_sum(choose.choice([1, 1, 2]))
        side = total(terms, choose.choice(centred)) + unit * choose.choice([-1, 0, 0, 1])
        lower, upper = choose.choice([(side, side), (None, side), (side, None)])
        limits = [None if limit is None else as_written(limit) for limit in (lower, upper)]
        rows.append(pb.Constraint(total(terms, named, as_written), *limits))
        sums = np.array([total(terms, point) for point in centred])
        feasible &= (lower is None or lower <= sums) & (upper is None or sums <= upper)
    objective = total(goal, named, as_written)
    values = [total(goal, at, lambda w: Fraction(str(as_written(w)))) for at in centred]
    keys = [frozenset(point.items()) for point in points]
    problem = pb.Model(objective, rows, maximize=seed % 3 == 0) if constrained else objective
    return problem, dict(zip(keys, zip(values, feasible, strict=True), strict=True))


def assert_true_claims(result, problem, answers):
    values = [problem.sign * value for value, feasible in answers.values() if feasible]
    assert not (result.status == "infeasible" and values)
    if result.solution is None:
        return
    value, feasible = answers[frozenset(result.solution.items())]
    rounding = Fraction(problem.tolerance) + abs(value) / 2**52
    # Fractions that tie can differ in their twelfth digit.
    tie = Fraction(1, 10**9) if any(v.denominator > 10**9 for v in values) else 0
    assert result.feasible == feasible and abs(Fraction(result.energy) - value) <= rounding
    if result.status == "optimal":
        assert feasible and problem.sign * value - min(values) <= tie
    if result.bound is not None:
        assert problem.sign * Fraction(result.bound) <= min(values) + rounding + tie


@pytest.mark.slow
@pytest.mark.parametrize(
    "route",
    "auto auto/compact exact cplex gurobi scip highs cpsat toulbar2 cplex/compact scip/termwise "
    "cpsat/xbk tabu neal tabu/subproblems".split(),
)
def test_every_claim_is_true(route):
    statuses = Counter()
    proves = route.split("/")[0] not in ("tabu", "neal")
    not_as_rows = "/" in route or route in ("exact", "toulbar2")
    for seed in range(SEEDS if proves else SEEDS // 4):
        problem, answers = random_case(seed, constrained=seed % 4 > 0)
        if proves and not_as_rows and pb.quadratize(problem, "termwise").qubo.size > 30:
            continue  # It would only run out of time.
        work = {"time_limit": 2} if proves else {"runs": 1}
        result = pb.solve(problem, route, threads=1, **work)
        try:
            assert_true_claims(result, problem, answers)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {result}") from error
        statuses[result.status] += 1
    assert (statuses["optimal"] > 0) == proves and not statuses["error"]


@pytest.mark.slow
@pytest.mark.parametrize("most_free", [36, -1])
def test_so_are_those_of_the_kernels(most_free, monkeypatch):
    monkeypatch.setattr(model_enumeration, "_MOST_TINY", 0)
    monkeypatch.setattr(model_enumeration, "_INNER", 3)
    monkeypatch.setattr(model_enumeration, "_MOST_FREE", most_free)
    for seed in range(2 * SEEDS):
        model, answers = random_case(seed)
        assert_true_claims(pb.solve(model, runs=2, threads=1), model, answers)


def test_every_state_is_judged_as_fractions_would():
    for seed in range(SEEDS):
        model, answers = random_case(seed)
        for key, (_, feasible) in answers.items():
            assert (not model.violated(dict(key))) == feasible, seed


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["cplex", "scip", "gurobi", "cpsat", "highs"])
@pytest.mark.parametrize("size", [10**7, 10**9])
def test_a_knapsack_of_large_values_is_proven_right(solver, size):
    x = np.array(pb.variables(range(12), "binary"))
    every = np.arange(2**12)[:, None] >> np.arange(12) & 1
    for seed in range(25):
        choose = np.random.default_rng(seed)
        values, loads = size + choose.integers(0, 30, 12), choose.integers(1, 30, 12)
        model = pb.Model(values @ x, [loads @ x <= 100], maximize=True)
        result, best = pb.solve(model, solver), (every @ values)[every @ loads <= 100].max()
        if (solver, size) == ("highs", 10**9):  # It misses by 1, and must prove nothing.
            assert (result.status, result.bound) == ("finished", None)
        else:
            assert (result.status, result.energy, result.bound) == ("optimal", best, best)


def test_large_whole_numbers_are_exact_or_prove_nothing():
    (a, b), n = pb.variables("a b", "binary"), pb.integer("n", 10**9, 10**9 + 10)
    result = pb.solve((n - (10**9 + 3)) ** 2)
    assert (result.status, result.energy, result.solution) == ("optimal", 0, {"n": 10**9 + 3})
    result = pb.solve(pb.Model(-a - b, [10**14 * a + 10**14 * b <= 10**14 - 1]))
    assert (result.status, result.energy) == ("optimal", 0)
    result = pb.solve(pb.Model(10**9 - n, [n * n <= (10**9 + 3) ** 2]))
    assert (result.status, result.energy) == ("optimal", -3)
    result = pb.solve(pb.Model(10**18 * a + (10**18 + 1) * b, [a + b >= 1]))
    assert (result.status, result.bound) == ("finished", None)
    assert "nothing is proven" in result.message
