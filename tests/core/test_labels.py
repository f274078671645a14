"""Labelled things pair by label, and a label that does not fit is named."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import pubobench as pb

a, b, c, d = pb.variables("a b c d", "binary")
n = pb.integer("n", 0, 5)
WALK = pd.DataFrame([[4, 1, 6], [2, 7, 3]], ["F3", "F1"], ["A0", "B0", "A1"])
AT = pb.variables("at", "binary", shape=WALK)
P, Q = pd.Series({"A": a, "B": b}), pd.Series({"B": d, "A": c})
USE = pd.DataFrame([[3, 1], [1, 2]], ["steel", "wood"], ["desk", "chair"])
STOCK = pd.Series({"wood": 4, "steel": 9})
MAKE = pb.integer("make", 0, 5, shape=2)


def test_variables_carry_the_labels_of_a_frame_into_answers_and_messages():
    result = pb.solve(pb.Model((WALK.iloc[::-1, ::-1] * AT).sum(), [AT.sum(axis=1) == 1]))
    assert result.energy == 3 and result.solution["at", "F3", "B0"] == 1
    wanted = pd.DataFrame([[0, 1, 0], [1, 0, 0]], WALK.index, WALK.columns)
    pd.testing.assert_frame_equal(result.value(AT), wanted)
    pd.testing.assert_series_equal(result.value(AT.sum(axis=0)), wanted.sum())
    assert result.value(AT >= 1).equals(wanted) and result.value(AT.T).equals(wanted.T)
    model = pb.Model(0, [AT.sum(axis=1) == 1, pb.Constraint(AT.sum(axis=0) <= 1, name="gate")])
    broken = model.violated(dict.fromkeys(model.variables, 1))
    assert broken[:3] == ["c1[F3]", "c2[F1]", "gate[A0]"]


def test_bounds_and_fixed_values_pair_by_label():
    most = pd.Series({"b": 7, "a": 3})
    count = pb.integer("count", pd.Series({"a": 1, "b": 2}), most, shape=pd.Index(["a", "b"]))
    share = pb.real("share", 0, most / 10, step=0.1, shape=count.to_pandas())
    result = pb.solve(pb.Model((count + share).sum(), maximize=True))
    assert result.value(count).to_dict() == {"a": 3, "b": 7}
    assert result.value(share).to_dict() == {"a": 0.3, "b": 0.7}
    assert pb.solve(pb.Model(count.sum()).fix({count: most - 1})).value(count).tolist() == [2, 6]
    plain = pb.integer("plain", pd.Series({"a": 1, "b": 5}), most, shape=2)
    assert pb.solve(-plain.sum()).value(plain).tolist() == [3, 7]


def test_dates_and_several_levels_are_labels_that_a_file_holds(tmp_path):
    days = pd.date_range("2027-01-04", periods=2)
    index = pd.MultiIndex.from_product([["Ann", "Bo"], days], names=["who", "day"])
    works = pb.variables("works", "binary", shape=index)
    by_day = works.to_pandas().groupby("day").sum()
    cost = pd.Series([1, 5, 4, 2], index).iloc[::-1]
    pb.write(pb.Model(cost @ works, [by_day == 1]), tmp_path / "m.json")
    result = pb.solve(pb.read(tmp_path / "m.json"))
    assert result.energy == 3 and result.solution["works", "Bo", "2027-01-05"] == 1
    assert result.value(works.loc["Ann"]).to_dict() == {days[0]: 1, days[1]: 0}
    cube = pb.variables("cube", "binary", shape=(WALK, 2))
    assert pb.solve(-cube.sum()).value(cube)["F1", "A1", 1] == 1


@pytest.fixture(scope="module")
def answer():
    """Integers with WALK's labels, and an answer in which they equal WALK."""
    k = pb.integer("k", 0, 7, shape=WALK)
    return k, pb.solve(pb.Model(0, [k == WALK]), "highs", reduction="none")


PRICE = pd.Series({"A1": 100, "A0": 1, "B0": 10})
FIRST = pd.Series({"F1": False, "F3": True})


@pytest.mark.parametrize(
    ("ours", "pandas"),
    [
        (lambda k: k @ PRICE, None),
        (lambda k: PRICE @ k.T, None),
        (lambda k: WALK.iloc[::-1, ::-1].dot(k.T), None),
        (lambda k: k / PRICE, None),
        (lambda k: PRICE - k, None),
        (lambda k: k.loc[["F1"], "B0":], None),
        (lambda k: k.loc[:, "A1"] * FIRST, None),
        (lambda k: k.loc[FIRST], None),
        (lambda k: k[FIRST], lambda k: k.loc[FIRST]),
        (lambda k: k.iloc[::-1, [2, 0]], None),
        (lambda k: k.iloc[[1, 0], [2, 0]], None),
        (lambda k: k.sum(axis="columns"), None),
        (lambda k: k.max(axis=0) * PRICE, None),
        (lambda k: k[0] * np.average(k[1], weights=PRICE), lambda k: k.iloc[0] * 372 / 111),
        (lambda k: k.prod(axis=0) + PRICE, None),
        (lambda k: k.mean(axis=1), None),
        (lambda k: (k >= 3).sum(axis=0) * PRICE, None),
        (lambda k: np.maximum(k, PRICE), lambda k: k.clip(lower=PRICE, axis=1)),
        (lambda k: np.cumsum(k, axis=1), lambda k: k.cumsum(axis=1)),
        (lambda k: np.transpose(k), lambda k: k.T),
        (lambda k: np.where(PRICE > 5, k, 0), lambda k: k * (PRICE > 5)),
        (lambda k: np.dot(k, PRICE), lambda k: k @ PRICE),
        (lambda k: np.inner(k, PRICE), lambda k: k @ PRICE),
        (lambda k: np.average(k, 1, PRICE), lambda k: k @ PRICE / 111),
        (lambda k: np.any(k >= 5, axis=0), lambda k: (k >= 5).any()),
        (lambda k: k - k.sum(axis=1, keepdims=True), lambda k: k.sub(k.sum(axis=1), axis=0)),
        (lambda k: k * k[:, 0, None], lambda k: k.mul(k["A0"], axis=0)),
    ],
)
def test_an_operation_gives_what_pandas_does_with_the_values(answer, ours, pandas):
    k, result = answer
    found, wanted = result.value(ours(k)), (pandas or ours)(WALK)
    assert found.shape == wanted.shape
    assert np.allclose(found.reindex_like(wanted), wanted.astype(float))


@pytest.mark.parametrize(
    ("goal", "rows", "best"),
    [
        (c + 10 * d, lambda: [pb.implies(P, Q), a == 1], 1),
        (c + 10 * d, lambda: [pb.any_of([P, Q]), a == 0], 1),
        (c + 10 * d, lambda: [pb.maximum([P, Q]) >= 1, a == 0], 1),
        (a + b, lambda: pb.Constraint(pb.implies(1, P), cost=pd.Series({"B": 5, "A": 0.5})), 1.5),
        (9 * a + b, lambda: pb.Constraint(P, lower=1, cost=pd.Series({"B": 5, "A": 2})), 3),
        (-MAKE.sum(), lambda: (USE * MAKE).sum(axis=1) <= STOCK, -3),
        (-MAKE[0], lambda: (USE * MAKE).sum(axis=1) <= STOCK, -3),
        (-MAKE[1], lambda: USE @ MAKE <= STOCK, -2),
        (-MAKE[1], lambda: USE @ MAKE - STOCK <= 0, -2),
        (-MAKE[1], lambda: STOCK - 2 * USE.dot(MAKE) >= 0, -1),
        (-MAKE[1], lambda: pickle.loads(pickle.dumps(USE @ MAKE)) <= STOCK, -2),
        (-MAKE[1], lambda: pickle.loads(pickle.dumps(USE * MAKE)).sum(axis=1) <= STOCK, -2),
        (-MAKE[1], lambda: (USE * MAKE).sum(axis=1)[::-1] <= STOCK[::-1], -2),
        (-n, lambda: n <= STOCK, -4),
        (a, lambda: pb.Constraint([False, True], cost=3), 3),
    ],
)
def test_series_and_frames_pair_by_label(goal, rows, best):
    assert pb.solve(pb.Model(goal, [rows()])).energy == best


def test_a_plain_array_that_has_met_a_frame_still_works_by_position():
    load = (USE * MAKE).sum(axis=1)
    result = pb.solve(pb.Model(-MAKE.sum(), [load[1:] - load[:-1] >= 3, load[1] - load[0] <= 3]))
    assert result.value(MAKE).tolist() == [1, 5] and result.value(load).tolist() == [8, 11]
    assert isinstance(result.value(load), np.ndarray) and isinstance(load <= 1, np.ndarray)


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda: P * pd.Series({"A": 1, "B": None}, dtype="Int64"), "'B'"),
        (lambda: P * pd.Series({"A": 1, "Bx": 2}), "'B"),
        (lambda: P + P.shift(), "'A'"),
        (lambda: pb.Constraint(P.shift(), upper=1), "'A'"),
        (lambda: pb.Constraint(P, lower=pd.Series({"A": 1, "B": 0, "C": 1})), "'C'"),
        (lambda: pb.Constraint(P, lower=pd.Series({"A": 1, "B": np.nan})), "'B'"),
        (lambda: AT * PRICE.drop("B0"), "'B0'"),
        (lambda: AT * WALK.where(WALK != 7), "'F1', 'B0'"),
        (lambda: AT * FIRST, "for its rows"),
        (lambda: AT @ PRICE.rename({"A0": "A9"}), "'A9'"),
        (lambda: AT[:, 1:] - AT[:, :-1], "to_numpy"),
        (lambda: AT[:1] + AT, "'F1'"),
        (lambda: pd.concat([STOCK, pd.Series({"glue": 1})]) >= USE @ MAKE, "'glue'"),
        (lambda: AT.sum(axis=0) <= pd.concat([PRICE, PRICE]), "twice"),
        (lambda: AT.loc["F9"], "F9"),
        (lambda: AT["A0"], "a row or a column"),
        (lambda: pb.variables("v", "binary", shape=pd.Index([3, 1]))[1], "label or a position"),
        (lambda: pb.variables("v", "binary", shape=pd.Index([3, 3])), "3 comes twice"),
        (lambda: pd.DataFrame(AT), "to_pandas"),
        (lambda: WALK.assign(first=AT[::-1, 0]), "to_pandas"),
        (lambda: WALK.mul(AT), "to_pandas"),
        (lambda: pd.Series([a]) & pd.Series([b]), "any_of"),
    ],
)
def test_what_does_not_pair_up_is_refused_and_named(write, words):
    with pytest.raises(pb.InputError, match=words):
        write()


@pytest.mark.parametrize(
    "write",
    [
        lambda: pd.Series([n]).isin([2]),
        lambda: AT.ravel() * WALK.T.stack(),
        lambda: np.einsum("ij,j->i", AT, PRICE),
        lambda: np.stack([AT[0], AT[1, ::-1]]),
        lambda: AT + [PRICE, PRICE.sort_index()],  # noqa: RUF005
        lambda: n == [2, 4],
        lambda: np.sum([AT[0], AT[1, ::-1]], axis=0),
        lambda: (USE * MAKE).sum(axis=1)[::-1] + (USE * MAKE).sum(axis=1),
        lambda: (lambda plain: plain @ STOCK - plain @ STOCK[::-1])(MAKE + 0),
    ],
)
def test_what_cannot_keep_labels_is_warned_of(write):
    with pytest.warns(pb.ModelWarning) as heard:
        write()
    assert heard[0].filename == __file__


def test_the_order_of_imports_does_not_matter():
    code = """if True:
        import sys
        import pubobench as pb
        x = pb.variables("x", "binary", shape=2)
        assert "pandas" not in sys.modules
        import pandas as pd
        assert pb.Model(0, [pd.DataFrame([[1, 2]]) @ x <= 2]).names == ("c1",)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_levels_of_an_index_pair_by_their_names():
    arcs = pd.MultiIndex.from_product([["A", "B"]] * 2, names=["from", "to"])
    flow = pb.variables("flow", "binary", shape=arcs)
    toll = pd.Series([10, 20], pd.Index(["B", "A"], name="to"))
    cost = flow * pd.Series([5, 1, 9, 5], arcs).swaplevel() + flow * toll
    assert pb.solve(pb.Model(cost.sum(), [flow.loc["A", "B"] == 1])).energy == 11


def test_every_spelling_of_a_diagonal_goes_by_label():
    d = pb.variables("d", "binary", shape=(PRICE.index, PRICE.index[::-1]))
    wanted = sum(d.loc[label, label] for label in PRICE.index)
    assert np.trace(d) == np.trace(d, 0) == np.diag(d).sum() == np.diagonal(a=d).sum() == wanted


def test_numpy_takes_a_single_formula_in_place_and_keeps_its_keywords():
    formulas = np.array([a, b])
    formulas += c
    assert formulas.tolist() == [a + c, b + c]
    assert (AT >= 1).any(axis=1, keepdims=True).shape == (2, 1)
    with pytest.raises(pb.InputError):
        (AT >= 1).any(axis=1, where=np.array([True, False, False]))


SHUFFLED = pd.Series({"c": 3, "a": 1, "b": 2})
AT_1_2_3 = {("x", "a"): 1, ("x", "b"): 2, ("x", "c"): 3}


@pytest.mark.parametrize(
    ("make", "value"),
    [
        (lambda x, s: ([s, s] @ x).sum(), 28),
        (lambda x, s: (x * [s]).sum(), 14),
        (lambda x, s: pb.maximum([[x], [s]]).sum(), 6),
        (lambda x, s: np.dot(s, x.to_pandas()), 14),
        (lambda x, s: np.inner(x.to_pandas(), s), 14),
        (lambda x, s: 6 * np.average(x.to_pandas(), weights=s), 14),
        (lambda x, s: np.where(s > 2, x.to_pandas(), 0).sum(), 3),
        (lambda x, s: np.sum(x.to_pandas() * s), 14),
        (lambda x, s: ([s] @ x.to_pandas()).sum(), 14),
        (lambda x, s: s @ x.to_pandas(), 14),
        (lambda x, s: (np.roll(x.to_pandas(), 1) * s).sum(), 11),
    ],
)
def test_labels_last_within_a_list_and_within_numpys_functions(make, value):
    x = pb.integer("x", 0, 9, shape=SHUFFLED.sort_index())
    assert pb.Model(make(x, SHUFFLED)).energy(AT_1_2_3) == pytest.approx(value)


def test_the_rows_in_a_list_take_their_costs_by_label():
    x = pb.integer("x", 0, 9, shape=SHUFFLED.sort_index())
    one = pb.Constraint([x <= 2], cost=SHUFFLED)
    two = pb.Constraint([x <= 2, x <= 1], cost=SHUFFLED)
    assert pb.Model(x.sum(), [one]).energy(AT_1_2_3) == 6 + 3
    assert pb.Model(x.sum(), [two]).energy(AT_1_2_3) == 6 + 3 + 2 + 3


def test_plain_variables_that_meet_limits_in_two_orders_are_warned_of():
    q = pb.integer("q", 0, 9, shape=3)
    pb.Constraint(q, lower=SHUFFLED.sort_index() - 1)
    with pytest.warns(pb.ModelWarning, match="different orders"):
        pb.Constraint(q, upper=SHUFFLED)


@pytest.mark.parametrize(
    "make",
    [
        lambda table: np.einsum("i,i", table, SHUFFLED),
        lambda table: np.tensordot(table, SHUFFLED, 1),
        lambda table: np.concatenate([table]) * SHUFFLED,
    ],
)
def test_numpy_never_drops_the_labels_of_a_series_of_formulas_in_silence(make):
    x = pb.integer("x", 0, 9, shape=SHUFFLED.sort_index())
    with pytest.warns(pb.ModelWarning, match="by position"):
        make(x.to_pandas())


@pytest.mark.parametrize(
    "make",
    [
        lambda bits, s: np.logical_not(bits),
        lambda bits, s: np.logical_and(bits, s > 1),
        lambda bits, s: np.maximum(4 * bits, s),
        lambda bits, s: np.minimum(s, 2 * bits),
    ],
)
def test_numpys_logic_and_maxima_take_a_series_of_formulas(make):
    values = pd.Series({"a": 1, "b": 0, "c": 1})
    bits = pb.variables("bits", "binary", shape=values)
    total = (make(bits.to_pandas(), SHUFFLED) * SHUFFLED).sum()
    wanted = (make(values, SHUFFLED.sort_index()) * SHUFFLED).sum()
    assert pb.solve(pb.Model(total + 0 * bits.sum(), [bits == values])).energy == wanted


@pytest.mark.parametrize("pick", [lambda rows: rows.loc[1, "a"], lambda rows: rows.iloc[1, 0]])
def test_conditions_are_picked_where_only_a_later_axis_has_labels(pick):
    x = pb.variables("x", "binary", shape=(2, pd.Index(["a", "b"])))
    model = pb.Model(-x.sum(), [pick(x <= 0)])
    assert pb.solve(model).value(x).to_numpy().tolist() == [[1, 1], [0, 1]]
