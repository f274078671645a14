"""A row of decimals means the same wherever it stands, as judged in exact fractions."""

import itertools
import operator
import pickle
from fractions import Fraction

import numpy as np
import pytest

import pubobench as pb
from pubobench.core.modelling.encodings import encoded
from pubobench.core.modelling.model import public_problem

DECIMALS = ["0.1", "0.3", "0.7", "1.1", "2.05", "0.07", "1", "1/3", "2/7", "12.345"]
COMPARISONS = [operator.le, operator.ge, operator.eq, operator.ne]


def tight_row(seed):
    """Gives a function that writes it, every point, and those at which it holds in fractions."""
    random = np.random.default_rng(seed)
    low_u, low_v = (int(each) for each in random.choice([0, 3, -7, 330, 3001, 100000], 2))
    origin, step = (Fraction(each) for each in random.choice(["0.1", "0.25", "0.3", "11.7"], 2))
    ours = {
        "u": pb.integer("u", low_u, low_u + 3),
        "v": pb.integer("v", low_v, low_v + 2),
        "w": pb.real("w", float(origin), float(origin + 2 * step), float(step)),
    }
    grid = [range(low_u, low_u + 4), range(low_v, low_v + 3), [origin + k * step for k in range(3)]]
    points = [dict(zip(ours, each, strict=True)) for each in itertools.product(*grid)]
    weights = [
        Fraction(each) * random.choice([-1, 1]).item() for each in random.choice(DECIMALS, 3)
    ]
    has_product, is_scaled, is_moved = random.random(3) < [0.2, 0.3, 0.3]
    compare = COMPARISONS[seed % 4]

    def total(values, number):
        first, second, third = map(number, weights)
        own = values["u"] * values["v"] if has_product and abs(low_u * low_v) < 1e4 else values["u"]
        found = first * own + second * values["v"] + third * values["w"]
        return 3 * found if is_scaled else found

    limit = total(points[random.integers(len(points))], Fraction)

    def write(is_printed=False):
        left = total(ours, float) - (float(limit) if is_moved else 0)
        if is_printed:
            repr(left)
        return compare(left, 0 if is_moved else float(limit))

    holds = [compare(total(point, Fraction), limit) for point in points]
    return write, [point | {"w": float(point["w"]), "a": 1} for point in points], holds


def kept(model, points):
    return [not model.violated(point) for point in points]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(80))
def test_a_tight_row_means_the_same_hard_soft_negated_printed_and_saved(seed, tmp_path):
    write, points, holds = tight_row(seed)
    (a,) = pb.variables("a", "binary")
    for is_printed in (False, True):
        assert kept(pb.Model(0, [write(is_printed)]), points) == holds
        assert kept(pb.Model(0, [~write(is_printed)]), points) == [not each for each in holds]
    assert kept(pb.Model(0, [pb.implies(a, write())]), points) == holds
    soft = pb.Model(0, [pb.Constraint(write(), cost=1)])
    assert [not soft.energy(point) for point in points] == holds
    model = pb.Model(0, [write()])
    repr(model.constraints)
    pb.write(model, tmp_path / "m.json")
    assert kept(pb.read(tmp_path / "m.json"), points) == holds
    assert kept(pickle.loads(pickle.dumps(model)), points) == holds
    fixed = model.fix({"u": points[0]["u"]})
    pb.write(fixed, tmp_path / "m.json")
    assert kept(fixed, points[:9]) == kept(pb.read(tmp_path / "m.json"), points[:9]) == holds[:9]
    for integers in ("unary", "domain-wall", "one-hot"):
        assert kept(public_problem(encoded(model.problem, integers)), points) == holds


@pytest.mark.parametrize("seed", range(0, 80, 3))
def test_a_tight_row_has_the_same_optimum_from_a_file_of_another_format(seed, tmp_path):
    write, points, holds = tight_row(seed)
    row = write()
    model = pb.Model(pb.integer("u", points[0]["u"], points[-1]["u"]), [row])
    pb.write(model, tmp_path / "m.pip")
    best = min(point["u"] for point in itertools.compress(points, holds))
    assert pb.solve(pb.read(tmp_path / "m.pip")).energy == best


def test_a_rounded_third_is_a_third_in_every_place():
    a, b, c = pb.variables("a b c", "binary")
    row = 0.333333333333 * (a + b + c) >= 1
    assert pb.solve(pb.Model(-a - b - c, [pb.Constraint(row, cost=9)])).energy == -3
    assert pb.solve(pb.Model(-a - b - c, [~row])).energy == -2
    u, v = pb.integer("u", 3000, 3002), pb.integer("v", 1000, 1001)
    far = 0.333333333333 * u - v
    repr(far)
    for row in (far == 0, pb.any_of([far == 0, far >= 5]), ~(far != 0)):
        assert pb.solve(pb.Model(u + v, [row])).energy == 4000


def test_weights_that_cancel_leave_no_term():
    a, b = pb.variables("a b", "binary")
    assert (0.1 * a + 0.2 * a - 0.3 * a + b).to_dict() == {("b",): 1}
    assert (1000 + 0.1 * b + 0.1 - 1000).offset == 0.1


def test_a_decimal_beside_a_large_constant_keeps_its_digits():
    x, y = pb.integer("x", 0, 4), pb.integer("y", 0, 10**6)
    for large, tenths in itertools.product([3009, 10007, 987654], range(1, 40)):
        limit = float(Fraction(28 + tenths, 10) + large)
        for model in (
            pb.Model(x, [0.7 * x + large + tenths / 10 == limit]),
            pb.Model(x, [0.7 * x + y + tenths / 10 == limit]).fix({y: large}),
        ):
            assert not model.violated({"x": 4}) and model.violated({"x": 3})
    u, v = pb.integer("u", 1, 4), pb.integer("v", 100000, 100006)
    model = pb.Model(2 * u + v, [0.1 * u + 1.2 * v <= 120004], maximize=True)
    assert pb.solve(model).energy == 100011


def test_a_float32_is_the_decimal_that_it_was_made_of():
    costs, n = np.array([0.1, 0.2, 0.3], np.float32), pb.integer("n", 0, 3, shape=3)
    assert pb.solve(pb.Model(-n.sum(), [costs @ n == 1.8])).energy == -9
    assert pb.solve(pb.Model(-n.sum(), [costs @ n != 1.8])).energy == -8


def large_rows():
    """Each holds exactly at some point."""
    y, z = pb.real("y", 553.11, 553.13, 0.01), pb.real("z", 402.6, 402.62, 0.01)
    yield 1.19 * y * z == 265003.055408
    y, z = pb.real("y", 99999.95, 99999.96, 0.01), pb.real("z", 99999.95, 100000.95, 0.25)
    yield 0.125 * z * y == 1250005124.99775
    n, k, w = pb.integer("n", 0, 3), pb.integer("k", 0, 3), pb.real("w", 0.1, 0.25, 0.05)
    yield 0.876 * n + 0.6687 * k + 77603761.87 == 77603764.2907
    yield 0.1 * n + 0.07 * w + 123456789.1 >= 123456789.4175


@pytest.mark.parametrize("row", list(large_rows()))
def test_a_tight_row_of_large_decimals_stays_feasible_in_a_file(row, tmp_path):
    pb.write(pb.Model(0, [row]), tmp_path / "m.lp")
    assert pb.solve(pb.Model(0, [row])).feasible and pb.solve(pb.read(tmp_path / "m.lp")).feasible


def test_large_decimals_keep_their_meaning_when_fixed_and_in_a_maximum():
    y, z = pb.real("y", 63505.26, 63505.28, 0.01), pb.real("z", 99794.99, 99795.01, 0.01)
    model = pb.Model(z, [1.19 * y * z == 7541635019.3835]).fix({"y": 63505.27})
    assert pb.solve(model).solution == {"z": 99795.0}
    x = pb.real("x", 99999.95, 99999.99, 0.01)
    assert pb.solve(abs(1234.56 * x - 123455986.1144)).solution == {"x": 99999.99}


def test_a_row_is_right_to_its_sixteenth_digit_and_proves_nothing_beyond():
    y, z = pb.real("y", 69697.86, 69697.88, 0.01), pb.real("z", 53467.41, 53467.51, 0.05)
    assert pb.solve(pb.Model(y, [1.19 * y * z == 4434616010.809138])).solution["y"] == 69697.87
    y, z = pb.real("y", 722611.18, 722611.2, 0.01), pb.real("z", 945005.46, 945005.48, 0.01)
    result = pb.solve(pb.Model(y, [1.19 * y * z == 812617117407.519067]))
    assert result.status == "finished" and "more digits than a float64" in result.message
