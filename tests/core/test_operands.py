"""Every operator on every pair of operands means what it does in plain Python."""

import decimal
import functools
import itertools
import operator
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import pubobench as pb

a, b, c, d = pb.variables("a b c d", "binary")
n, m = pb.integer("n", 0, 5), pb.integer("m", 0, 5)
k, w, (s, t) = pb.integer("k", 0, 2), pb.real("w", 0, 0.5, 0.5), pb.variables("s t", "spin")
x = pb.variables("x", "binary", shape=pd.Index(["p", "q"]))
NAMES = ["a", "k", "w", "s", ("x", "p"), ("x", "q")]
EVERY = list(itertools.product((0, 1), range(3), (0, 0.5), (-1, 1), (0, 1), (0, 1)))
POINTS = [dict(zip(NAMES, values, strict=True)) for values in EVERY]
A, K, W, S, P, Q = np.array(EVERY, float).T


def shuffled(at_p, at_q):
    return pd.Series({"q": at_q, "p": at_p})


def table(rows):
    """Its rows are u and v, and its columns p and q, but it holds both the other way round."""
    return pd.DataFrame(rows, ["u", "v"], ["p", "q"]).iloc[::-1, ::-1]


# Each operand, with its plain values: nested in the labels' sorted order, and then at each point.
SINGLES = {
    "0": (0, 0),
    "2": (2, 2),
    "a half": (np.float64(0.5), 0.5),
    "a Decimal": (decimal.Decimal(1), 1),
    "True": (True, 1),
    "NumPy's False": (np.False_, 0),
    "a bit": (a, A),
    "a spin": (s, S),
    "an integer": (k, K),
    "a real": (w, W),
    "a formula": (k - a, K - A),
    "a maximum": (abs(k - 1), abs(K - 1)),
    "logic on bits": (a | x["p"], np.maximum(A, P)),
    "a row": (k + a >= 2, K + A >= 2),
    "a row on a spin": (s >= 1, S >= 1),
    "an equation": (k == 1, K == 1),
    "!=": (k != a, K != A),
    "== of rows": ((k >= 1) == (a >= 1), (K >= 1) == A),
    "any": ((k == 2) | a, np.maximum(K == 2, A)),
    "all": ((k <= 1) & a, (K <= 1) * A),
    "a named row": (pb.Constraint(k <= 1, name="few", weight=9), K <= 1),
    "a soft row": (pb.Constraint(k >= 1, cost=2), K >= 1),
}
BY_POSITION = {
    "an array of numbers": (np.array([1, 0]), [1, 0]),
    "an array of truth values": (np.array([False, True]), [0, 1]),
    "an array of bits": (x.to_numpy(), [P, Q]),
    "an array of rows": (x.to_numpy() + k >= 2, [P + K >= 2, Q + K >= 2]),
}
BY_LABEL = {
    "labelled bits": (x, [P, Q]),
    "labelled bits, reversed": (x[::-1], [P, Q]),
    "labelled rows": (x + k >= 2, [P + K >= 2, Q + K >= 2]),
    "a Series of truth values": (shuffled(True, False), [1, 0]),
    "a Series of numbers": (shuffled(0, 1), [0, 1]),
    "a Series of bits": (shuffled(a, x["p"]), [A, P]),
    "a Series of rows": (shuffled(k >= 1, k <= 1), [K >= 1, K <= 1]),
    "our Series": (x[::-1].to_pandas(), [P, Q]),
    "a frame of numbers": (table([[0, 1], [1, 1]]), [[0, 1], [1, 1]]),
    "a frame of bits": (table([[a, x["p"]], [x["q"], ~a]]), [[A, P], [Q, 1 - A]]),
    "a frame times bits": (table([[0, 1], [1, 1]]) * x, [[0, Q], [P, Q]]),
}
OPERANDS = SINGLES | BY_POSITION | BY_LABEL
ON_NUMBERS = [operator.add, operator.sub, operator.mul, operator.le, operator.ge]
ON_NUMBERS += [operator.eq, operator.ne]
OPERATIONS = {
    **{operation.__name__: (operation, operation) for operation in ON_NUMBERS},
    "truediv": (operator.truediv, operator.truediv),
    "maximum": (lambda *both: pb.maximum(both), np.maximum),
    "np.minimum": (np.minimum, np.minimum),
    "all_different": (lambda *both: pb.all_different(both), operator.ne),
    "and": (operator.and_, operator.mul),
    "or": (operator.or_, np.maximum),
    "xor": (operator.xor, operator.ne),
    "implies": (pb.implies, operator.le),
    "any_of": (lambda *both: pb.any_of(both), np.maximum),
}
LOGIC = ["and", "or", "xor", "implies", "any_of"]


def plain(values):
    if isinstance(values, list):
        return np.array([plain(each) for each in values])
    return np.broadcast_to(values, len(POINTS)).astype(float)


def values_of(made):
    """At each point, with the labels in sorted order."""
    made = made.to_pandas() if hasattr(made, "to_pandas") else made
    if isinstance(made, pd.Series | pd.DataFrame):
        made = made.sort_index() if made.ndim == 1 else made.sort_index().sort_index(axis=1)
    if np.ndim(made):
        return np.array([values_of(each) for each in np.asarray(made, object)])
    formula = made + 0
    return at_each_point(formula) if isinstance(formula, pb.Polynomial) else plain(float(formula))


@functools.cache
def at_each_point(formula):
    return np.array([formula.energy(point) for point in POINTS])


def has_variables(name):
    return np.ptp(plain(OPERANDS[name][1]), axis=-1).any()


def pairs():
    """All but those that are no business of ours, and those that pair by position on purpose."""
    for names in itertools.product(OPERANDS, repeat=2):
        mixes = set(names) & set(BY_POSITION) and set(names) & set(BY_LABEL) - {"labelled bits"}
        if any(map(has_variables, names)) and not mixes:
            yield names


def outcome(operation, *operands):
    """None if it is refused or warned of."""
    try:
        with warnings.catch_warnings(action="error", category=pb.ModelWarning):
            return operation(*operands)
    except (ValueError, pb.ModelWarning, TypeError, ZeroDivisionError, NotImplementedError):
        return None


@pytest.mark.slow
@pytest.mark.parametrize("name", OPERATIONS)
def test_each_pair_agrees_with_python_or_is_refused_or_warned_of(name):
    ours, pythons = OPERATIONS[name]
    agreed = set()
    for names in pairs():
        if name == "all_different" and not set(names) <= set(SINGLES):
            continue
        (left, plain_left), (right, plain_right) = map(OPERANDS.get, names)
        if (made := outcome(ours, left, right)) is None:
            continue
        wanted = pythons(plain(plain_left), plain(plain_right))
        found = values_of(made)
        assert found.shape == wanted.shape and (found == wanted).all(), names
        if name in LOGIC:
            assert {*plain(plain_left).flat, *plain(plain_right).flat} <= {0, 1}, names
            assert "a soft row" not in names
        agreed.add(names)
    right_sides = ["True"] if name == "truediv" else ["True", "a row", "any"]
    left_sides = ["a bit", "a row", "!="]
    if name != "all_different":
        left_sides += ["labelled bits", "labelled rows"]
    assert agreed >= set(itertools.product(left_sides, right_sides))
    if name not in ("truediv", "all_different"):
        assert agreed >= {("labelled rows", other) for other in BY_LABEL}
        assert agreed >= {(other, "labelled rows") for other in BY_LABEL}


@pytest.mark.parametrize(
    ("ours", "pythons"),
    [(operator.invert, lambda v: 1 - v), (operator.neg, operator.neg), (abs, abs)],
)
def test_each_operand_alone_agrees_with_python_or_is_refused(ours, pythons):
    agreed = set()
    for name in filter(has_variables, OPERANDS):
        if (made := outcome(ours, OPERANDS[name][0])) is not None:
            assert (values_of(made) == pythons(plain(OPERANDS[name][1]))).all(), name
            agreed.add(name)
    assert agreed >= {"a bit", "a row", "labelled bits", "labelled rows", "our Series"}


@pytest.mark.parametrize(
    ("write", "best"),
    [
        (lambda: pb.Model(a + b + c + d, [(a + b >= 1) != (c + d >= 1)]), 1),
        (lambda: pb.Model(n, [(n >= 3) != 0]), 3),
        (lambda: pb.Model(n - 10 * ((n >= 3) == 1)), -7),
        (lambda: pb.Model(n + m, [(n >= 3) == (m <= 1)]), 2),
        (lambda: pb.Model(a + b, [pb.any_of([False, a])]), 1),
        (lambda: pb.Model(-a - b, pb.implies(np.array([True, False]), [a == 0, b == 0])), -1),
        (lambda: pb.Model(5 * a + 4 * b, [pb.Constraint(a | b, cost=3)]), 3),
    ],
)
def test_comparisons_and_truth_values_keep_their_meaning_in_a_model(write, best):
    assert pb.solve(write()).energy == best


@pytest.mark.parametrize("write", [lambda: n + 1 == m, lambda: not (a >= 1) == (b >= 1)])  # noqa: SIM201
def test_a_bare_truth_value_from_our_objects_is_warned_of(write):
    with pytest.warns(pb.ModelWarning):
        write()


@pytest.mark.parametrize("operation", [operator.invert, lambda soft: soft ^ a, lambda s: s != a])
def test_a_cost_is_never_lost_in_logic(operation):
    with pytest.raises(pb.InputError, match="soft"):
        pb.Model(n, [operation(pb.Constraint(n <= 2, cost=1))])


def test_a_weight_survives_logic():
    heavy = pb.Constraint(n <= 2, weight=7)
    for condition in (~heavy, heavy | a, pb.implies(heavy, a)):
        assert {row.weight for row in pb.Model(n, [condition]).constraints} == {7}


@pytest.mark.slow
def test_long_chains_are_flat_and_shared_parts_count_once():
    x = pb.variables("x", "binary", shape=3000)
    every, some, doubled = x[0] >= 1, x[0], n >= 3
    for bit in x[1:]:
        every &= bit >= 1
    for bit in x[1:30]:
        some |= bit
    for _ in range(30):
        doubled |= doubled
    assert len(pb.Model(x.sum(), [every]).constraints) == 3000
    assert pb.solve(pb.Model(x[:30].sum(), [some]), "highs", reduction="none").energy == 1
    assert pb.solve(pb.Model(n, [doubled])).energy == 3
    assert pb.solve(pb.Model(-n, [~doubled])).energy == -2


def test_turns_of_and_and_or_that_go_too_deep_are_refused():
    condition = n >= 1
    with pytest.raises(pb.TooLargeError, match="deep"):
        for _ in range(750):
            condition = (condition & a) | b


def test_a_comparison_prints_as_what_it_is():
    assert repr(a != b) == "<Condition: a != b>"


def test_an_integer_prints_by_its_name_in_a_comparison():
    assert repr(n != 3) == "<Condition: n != 3>"


def test_each_part_of_an_and_keeps_its_own_name_and_weight():
    few, many = pb.Constraint(n <= 2, name="few", weight=7), pb.Constraint(m >= 4, name="many")
    model = pb.Model(n, [few & many, ~few | a, few ^ b])
    found = [(row.name, row.weight) for row in model.constraints]
    assert found[:3] == [("c1 from few", 7), ("c1 (2) from many", None), ("c2 from few", 7)]
    assert found[3] == ("c3 from few", 7)
    assert pb.Model(n, model.constraints * 2).names[:2] == model.names[:2]
    with pytest.raises(pb.InputError, match="soft"):
        pb.Constraint(few | a, cost=3)


def test_a_part_that_is_shared_on_every_level_is_written_once():
    condition = n >= 3
    for _ in range(30):
        condition = (condition | (m == 1)) & (condition | (m == 2))
    model = pb.Model(n + m, [condition])
    assert len(model.rows) < 500
    assert pb.solve(model, "highs", reduction="none").energy == 3


def test_spins_meet_logic_and_maxima_of_spins():
    assert pb.solve(s + abs(s + t)).energy == -1
    u = pb.variables("u", "spin", shape=2)
    assert pb.solve((u + abs(u + t)).sum() + (s >= 1) - s).energy == -2


def test_the_least_of_two_formulas_is_given_or_pointed_to():
    assert pb.solve(pb.Model(np.minimum(n, m), [n + m <= 7], maximize=True)).energy == 3
    both = pd.Series([n, m])
    for write in (lambda: min(n, m), lambda: max(n, m), both.max, both.mean):
        with pytest.raises((TypeError, pb.InputError), match=r"pb\.maximum"):
            write()


def test_nested_maxima_do_not_each_carry_all_the_variables_within():
    values = pb.integer("v", 0, 3, shape=200)
    greatest = values[0]
    for value in values[1:]:
        greatest = pb.maximum([greatest, value])
    assert greatest.size < 10 and pb.Model(greatest).size == 2 * (200 + 199)


@pytest.mark.slow
def test_an_array_of_too_many_digits_is_refused_before_it_is_made():
    with pytest.raises(pb.TooLargeError, match="bits"):
        pb.integer("n", 0, 2**50, shape=10**7)


def test_an_answer_names_the_soft_rows_that_it_breaks(tmp_path):
    rules = [
        pb.Constraint(n + m <= 2, name="few", cost=1.5),
        pb.Constraint(x <= 0, name="off", cost=shuffled(0.25, 4)),
        pb.Constraint(n != 4, cost=9),
    ]
    model = pb.Model(n + m + x.sum(), rules, maximize=True)
    pb.write(model.fix({m: 5}), tmp_path / "m.json")
    for same in (model, pickle.loads(pickle.dumps(model)), pb.read(tmp_path / "m.json")):
        result = pb.solve(same, integers="unary")
        assert result.soft_violated == {"few": 1.5, "off[p]": 0.25} and result.energy == 9.25
        assert "soft rows at a cost of 1.75: few (1.5), off[p] (0.25)" in result.message
