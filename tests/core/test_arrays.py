"""Arrays of variables, against NumPy's own arithmetic on their values."""

import itertools
import pickle

import numpy as np
import pytest
from oracles import tour

import pubobench as pb

A = np.array([[2, 0, -1], [0, 0, 3], [1.5, 0, 4]])
FORMULAS = {
    "index": lambda x, y: x[::-1, [0, 2]] + x[1, 1] - y[None, -1, :2],
    "mask": lambda x, y: x[A > 0] * y[A > 0],
    "broadcast": lambda x, y: 3 - (A[:, :, None] * x[:, None, :] * y) / 4,
    "matmul": lambda x, y: A @ x @ y.T @ A + x[0] @ A - [1, 2, 3] @ y,
    "stacked": lambda x, y: np.stack([x, y]) @ A[0] + (A @ np.stack([y, x]))[:, 0],
    "form": lambda x, y: x[0] @ A @ y[:, 1] + np.dot(x[1], y[2]),
    "sums": lambda x, y: x.sum(axis=0) * y.sum(axis=-1, keepdims=True) + np.sum(y) + x.mean(0),
    "power": lambda x, y: (x.sum(axis=1) - y[0] - 1) ** 3 + y[0] ** 0,
    "moves": lambda x, y: np.roll(x, -1, axis=1) * y.reshape(-1)[::-1].reshape(3, 3).T,
    "joins": lambda x, y: np.concatenate([x[0], y.diagonal(), [7]]) * np.trace(x),
    "others": lambda x, y: np.where(A > 0, x, 2) + np.outer(x[0], y[1]) + np.cumsum(y, axis=0),
    "einsum": lambda x, y: np.einsum("ij,jk->i", x, y) + x.prod(axis=0) + np.triu(y).sum(),
    "cancels": lambda x, y: (x - x + y) * (y[0, 0] * A),
}


@pytest.mark.parametrize("kind", ["binary", "spin", "integer"])
@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_has_the_value_that_numpy_gives_it(name, kind):
    if kind == "integer":
        x, y = (pb.integer(letter, -2, [1, 2, 4], shape=(3, 3)) for letter in "xy")
    else:
        x, y = pb.variables("x y", kind, shape=(3, 3))
    choices = {"binary": [0, 1], "spin": [-1, 1], "integer": [-2, -1, 0, 1]}[kind]
    made = FORMULAS[name](x, y)
    for seed in range(3):
        values = np.random.default_rng(seed).choice(choices, (2, 3, 3))
        state = {("xy"[k], i, j): int(value) for (k, i, j), value in np.ndenumerate(values)}
        expected = FORMULAS[name](*values)
        energies = np.vectorize(lambda p, state=state: p.energy(state))(np.asarray(made))
        assert energies.shape == expected.shape and energies == pytest.approx(expected)
        if expected.shape:
            assert made.value(state) == pytest.approx(expected)


def test_a_tour_is_written_solved_fixed_and_read_back():
    legs = np.random.default_rng(0).integers(1, 50, (5, 5))
    x = pb.variables("x", "binary", shape=(5, 5))
    cost = sum(x[:, t] @ legs @ x[:, (t + 1) % 5] for t in range(5))
    model = pb.Model(cost, [[x.sum(axis=0) == 1], (np.ones(5) == x.sum(axis=1),)])
    shortest = min(legs[p, np.roll(p, -1)].sum() for p in itertools.permutations(range(5)))
    for key in (("x", 3, 0), x[3, 0]):
        fixed = pickle.loads(pickle.dumps(model.fix({key: 1})))
        result = pb.solve(fixed)
        route = result.value(x).argmax(axis=0)
        assert fixed.size == 24 and route[0] == 3 and result.value(x).dtype.kind == "i"
        assert legs[route, np.roll(route, -1)].sum() == result.value(cost) == shortest
        assert (result.top(2)[1].value(x).sum(axis=0) == 1).all()


def test_fixing_keeps_every_value_and_verdict():
    n, (s,), (a, b) = (
        pb.integer("n", -1, 4),
        pb.variables("s", "spin"),
        pb.variables("a b", "binary"),
    )
    model = pb.Model(n * a - n * n * b, [n * b + a <= 3, s >= 0, a + n == 2], maximize=True)
    for fixed in ({"n": 2}, {n: 4, "s": -1}, {"a": 0, "b": 1}):
        smaller = model.fix(fixed)
        for values in itertools.product(range(-1, 5), (-1, 1), (0, 1), (0, 1)):
            state = dict(zip("nsab", values, strict=True)) | smaller.fixed
            assert smaller.energy(state) == model.energy(state) and smaller.maximize
            assert smaller.violated(state) == model.violated(state)
    assert pb.solve(model.fix({"s": -1})).status == "infeasible"
    assert pb.solve(model.fix({"n": 2, "s": 1, "a": 0, "b": 1})).energy == -4
    for wrong in ({"z": 1}, {"a": 2}, {"n": 5}, {2 * a: 0}):
        with pytest.raises(pb.InputError):
            model.fix(wrong)


def test_comparisons_give_arrays_of_constraints():
    x, (y,) = pb.variables("x", "binary", shape=3), pb.variables("y", "binary")
    rows = [A @ x <= [1, 2, np.inf], np.ones(3) <= x + y, y >= x, y == x, x[:2] == x[1:]]
    model = pb.Model(0, [*rows, y <= np.array([1, 0]), x.sum() == 2])
    for *bits, last in itertools.product((0, 1), repeat=4):
        state, v = {("x", i): bit for i, bit in enumerate(bits)} | {"y": last}, np.array(bits)
        kept = [A @ v <= [1, 2, np.inf], v + last >= 1, last >= v, last == v, v[:2] == v[1:]]
        kept = np.concatenate([*kept, last <= np.array([1, 0]), [v.sum() == 2]])
        assert model.violated(state) == [f"c{at + 1}" for at in np.flatnonzero(~kept)]


@pytest.mark.filterwarnings("ignore::pubobench.ModelWarning")
def test_an_equation_is_false_and_only_a_plain_truth_is_passed_over():
    a, b = pb.variables("a b", "binary")
    assert bool(a == 1) is False and a != 1 and a != b and a not in [0, 1] and (a == a + 0) is True
    assert pb.Model(a, [sum([]) <= 1, np.zeros(2) <= 1, a + b == 1]).names == ("c4",)
    for row, words in ((False, "is False"), (a == b, "p - q == 0"), (a, "not a comparison")):
        with pytest.raises(pb.InputError, match=words):
            pb.Model(a, [row])


def test_a_variable_that_is_multiplied_by_zero_is_still_in_the_answer():
    x = pb.variables("x", "binary", shape=3)
    assert pb.solve(pb.Model(0, A @ x >= [2, 0, 0])).value(x)[::2].tolist() == [1, 0]


def test_large_whole_numbers_stay_exact():
    n = pb.integer("n", 10**9, 10**9 + 10, shape=2)
    result = pb.solve(((n - np.array([10**9 + 3, 10**9 + 7])) ** 2).sum())
    assert result.energy == 0 and result.value(n * n).tolist() != [0, 0]
    assert result.value(n * n - (10**18 + 1)).tolist() == [6 * 10**9 + 8, 14 * 10**9 + 48]


def test_what_makes_no_sense_is_refused():
    x, s = pb.variables("x", "binary", shape=(2, 3)), pb.variables("s", "spin", shape=3)
    for wrong in (
        lambda: x + s,
        lambda: x @ x,
        lambda: x + np.ones(2),
        lambda: x <= np.ones(2),
        lambda: x * np.nan,
        lambda: x + "1",
        lambda: pb.Model(x),
        lambda: pb.Model(0, [x]),
        lambda: pb.variables("x", "binary", shape=(2, -1)),
        lambda: pb.variables("x", "binary", shape=(10**5, 10**5)),
        lambda: pb.integer("n", 0, [1, 2], shape=3),
        lambda: pb.solve(s.sum()).value(x),
    ):
        with pytest.raises(pb.InputError):
            wrong()
    with pytest.raises(ValueError, match="fill_diagonal"):
        np.fill_diagonal(x, 0)


def test_a_result_plots_its_trace():
    result = pb.solve(tour(6)[0], runs=2)
    assert result.plot().lines[0].get_ydata()[-1] == result.energy
