"""Arithmetic on polynomials, against the same arithmetic on numbers."""

import itertools
import math
import pickle
import random

import numpy as np
import pytest

import pubobench as pb


def formula(choose, values, depth):
    if depth == 0:
        return choose.choice(values) + choose.randint(-2, 2)
    left, right = (formula(choose, values, depth - 1) for _ in range(2))
    return choose.choice(
        [left + right, left - right, left * right, 3 - left, -left * 2, left**2, right / 4]
    )


@pytest.mark.parametrize("domain", ["spin", "binary"])
@pytest.mark.parametrize("seed", range(8))
def test_a_formula_has_the_value_that_numbers_give(domain, seed):
    polynomial = formula(random.Random(seed), pb.variables("a b c d", domain), 4)
    for values in itertools.product([-1 if domain == "spin" else 0, 1], repeat=4):
        wanted = formula(random.Random(seed), values, 4)
        assert polynomial.energy(dict(zip("abcd", values, strict=True))) == pytest.approx(wanted)


def test_long_and_repeated_sums():
    x = pb.variables(range(3000), "spin")
    total = sum(np.float64(i) * x[i] * x[i - 1] for i in range(3000))
    wanted = pb.Polynomial({(i, (i - 1) % 3000): i for i in range(3000)}, "spin")
    assert pickle.loads(pickle.dumps(total)) == wanted
    for _ in range(40):
        total = total + total
    assert total == 2**40 * wanted
    assert math.prod(x[:500]).degree == 500


def test_a_variable_that_cancels_stays_a_variable():
    a, b = pb.variables("a, b", "binary")
    assert (a + b - b).variables == (0 * b + a).variables == ("a", "b")


@pytest.mark.parametrize(("lower", "upper"), [(0, 7), (-3, 2), (4, 4), (0, 1), (10, 22)])
def test_an_integer_takes_all_its_values_and_no_other(lower, upper):
    n = pb.integer("n", lower, upper)
    states = itertools.product([0, 1], repeat=n.size)
    assert {n.assignment(np.array(s))["n"] for s in states} == set(range(lower, upper + 1))
    for value in range(lower, upper + 1):
        assert (n * n).energy({"n": value}) == (n * n).fix({"n": value}).offset == value**2
        assert n.to_domain("spin").energy({"n": value}) == value
    with pytest.raises(pb.InputError, match="whole number from"):
        n.energy({"n": upper + 1})


def test_fix():
    a, b, c = pb.variables("a b c", "spin")
    assert (a * b * c + 2 * a + b).fix({"a": -1}) == -b * c - 2 + b
    for values, message in (({"z": 1}, "no variable 'z'"), ({"a": 0}, "-1 or 1")):
        with pytest.raises(pb.InputError, match=message):
            a.fix(values)


@pytest.mark.filterwarnings("ignore::pubobench.ModelWarning")
def test_slips_are_errors():
    (a,), (s,), n = pb.variables("a", "binary"), pb.variables("s", "spin"), pb.integer("a", 0, 3)
    for slip, message in (
        (lambda: a + s, "spins cannot be mixed"),
        (lambda: a**-1, "power"),
        (lambda: a * math.nan, "finite"),
        (lambda: 0 <= a <= 1, "neither true nor false"),
        (lambda: pb.Model(a, [a == 1 - a]), "for an equation"),
        (lambda: pb.solve(a + n), "names two variables"),
        (lambda: pb.Model(a, [pb.Constraint(a, 1, name="x")] * 2), "have the name"),
        (lambda: pb.Constraint(a), "lower or an upper"),
        (lambda: pb.integer("n", 0, 2.5), "whole"),
        (lambda: pb.variables("a a", "spin"), "twice"),
    ):
        with pytest.raises(pb.InputError, match=message):
            slip()


def test_a_polynomial_meets_an_array_as_a_number_would():
    a, b, c = pb.variables("a b c", "binary")
    x, weights = np.array([a, b]), np.array([2, -3])
    assert list(x + c) == list(c + x) == [a + c, b + c]
    assert (list(x - c), list(c - x)) == ([a - c, b - c], [c - a, c - b])
    assert list(weights * c) == list(c * weights) == [2 * c, -3 * c]
    assert list(x * c) == [a * c, b * c]


@pytest.mark.parametrize("span", [10, 5000])
@pytest.mark.parametrize("shift", [10**9, -(10**15)])
def test_whole_numbers_stay_exact_wherever_the_result_fits(shift, span):
    n, best = pb.integer("n", shift, shift + span), shift + 3
    near_zero = (pb.integer("n", -3, span - 3) ** 2).to_dict().values()
    assert list(((n - best) ** 2).to_dict().values()) == list(near_zero)
    assert n * n - 2 * best * n + best**2 == (n - best) ** 2
    assert n**3 - 3 * best * n**2 + 3 * best**2 * n - best**3 == (n - best) ** 3


def test_an_energy_that_fits_is_exact_though_the_weights_are_not(tmp_path):
    square = (pb.integer("n", 0, 10**9) - 923456789) ** 2
    assert square.residue
    pb.write(square, tmp_path / "square.json")
    for same in (square, pb.read(tmp_path / "square.json"), square.to_domain("spin")):
        assert [same.energy({"n": 923456789 + k}) for k in (-2, 0, 1)] == [4, 0, 1]
    wide = pb.Polynomial({("a",): 10**18 + 1, ("b",): -(10**18)}, "binary")
    assert wide.energy({"a": 1, "b": 1}) == wide.fix({"a": 1, "b": 1}).offset == 1


def test_a_comma_in_brackets_is_part_of_a_name():
    made = pb.variables("x[0,0] x[0, 1],y(1,2), z", "binary")
    assert [each.variables[0] for each in made] == ["x[0,0]", "x[0, 1]", "y(1,2)", "z"]
