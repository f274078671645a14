"""Where Python, NumPy or pandas would change a model, it is right, refused, or warned of."""

import itertools
import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pubobench as pb

a, b, c = pb.variables("a b c", "binary")
x, y = pb.variables("x y", "binary", shape=3)
n = pb.integer("n", 0, 5)
A = np.array([[3, 2, 1], [1, 4, 2]])


@pytest.mark.parametrize(
    "write",
    [
        lambda: n == 2 or n == 4,
        lambda: a == 1 and b == 1,
        lambda: a + b == 1 == c,
        lambda: a or b,
        lambda: sum(1 for v in x if v == 2),
        lambda: n not in (0, 1),
        lambda: a == b,
        lambda: any(x),
        lambda: 1 if a != b else 0,
        lambda: pd.DataFrame(x[None]).sum(axis=1) != 1,
        lambda: np.array([a, b]) != 0,
        lambda: A @ x <= np.array([[4], [5]]),
        lambda: A @ x - np.array([[4], [5]]),
        lambda: x * pd.Series([1, 2, 3], index=[2, 0, 1]),
        lambda: x <= pd.Series([1, 0, 1], index=[2, 0, 1]),
    ],
)
def test_a_warning_names_the_users_line(write):
    with pytest.warns(pb.ModelWarning) as heard:
        write()
    assert (heard[0].filename, heard[0].lineno) == (__file__, write.__code__.co_firstlineno)


@pytest.mark.parametrize(
    ("goal", "rows", "best"),
    [
        (lambda: (x + y).sum(), lambda: sum(x[i] != y[i] for i in range(3)) >= 2, 2),
        (x.sum, lambda: np.any(x), 1),
        (x.sum, lambda: np.count_nonzero(x) >= 2, 2),
        (lambda: 3 * x.sum() + y.sum(), lambda: np.logical_or(x, y) >= 1, 3),
        (lambda: 3 * x.sum() + y.sum(), lambda: x | y, 3),
        (lambda: n, lambda: [n != 0, n != 1], 2),
        (lambda: -([5, 4, 3] @ x), lambda: sparse.csr_array(A) @ x <= [4, 5], -8),
        (lambda: -([5, 4, 3] @ x), lambda: x @ sparse.csc_matrix(A.T) <= [4, 5], -8),
        (lambda: -([5, 4, 3] @ x), lambda: pd.DataFrame(A) @ x <= [4, 5], -8),
        (lambda: -(pd.DataFrame(A) * x).sum(), lambda: x[0] * np.array([4, 6]) <= 5, -9),
        (
            lambda: -(sparse.csr_array(A) * (x + y[:2, None])).sum(),
            lambda: (x + y).sum(0, float) <= 1,
            -7,
        ),
    ],
)
def test_right_code_gives_the_right_model_and_no_warning(goal, rows, best):
    assert pb.solve(pb.Model(goal(), [rows()])).energy == best


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize(
    "write",
    [
        lambda: np.matrix(A) * x,
        lambda: sparse.csr_matrix(A) * x,
        lambda: x * np.ma.array([1, 99, 3], mask=[0, 1, 0]),
        lambda: np.nonzero(x),
        lambda: np.isin(x, [1]),
        lambda: np.sort(x),
        lambda: np.count_nonzero(x == y),
        lambda: np.sign(x),
        lambda: np.compress(y, x),
        lambda: pd.Series(list(x)) <= 1,
    ],
)
def test_what_cannot_be_right_is_refused(write):
    with pytest.raises(pb.InputError):
        write()


def public_functions():
    for name in dir(np):
        function = getattr(np, name)
        if isinstance(function, np.ufunc) or type(function) is type(np.sum):
            yield name


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::DeprecationWarning")
def test_each_function_of_numpy_agrees_with_its_values_or_is_refused():
    k, agreed = pb.integer("k", -1, 2, shape=(2, 2)), set()
    result = pb.solve(pb.Model(0 * x.sum(), [k == [[2, 0], [-1, 2]], x == [1, 0, 1]]))
    shapes = [(x,), (k,), (x, x[::-1]), (k, k.T), (k, 1), ([x, x],), (x, x + 2, [7, 8, 9])]
    for name, given in itertools.product(public_functions(), shapes):
        if name.startswith(("save", "empty")) or name in ("may_share_memory", "shares_memory"):
            continue
        try:
            ours = getattr(np, name)(*given)
            ours = (
                [result.value(each) for each in ours]
                if type(ours) in (list, tuple)
                else result.value(ours)
            )
        except Exception:
            continue
        try:
            theirs = getattr(np, name)(*map(result.value, given))
        except Exception:
            continue
        if name in ("invert", "bitwise_not", "bitwise_invert"):
            theirs = theirs & 1
        pairs = zip(ours, theirs, strict=True) if isinstance(ours, list) else [(ours, theirs)]
        assert all(
            np.size(p) == np.size(q) and np.allclose(np.ravel(p), np.ravel(q)) for p, q in pairs
        ), (name, given)
        agreed.add(name)
    assert agreed >= {
        "where",
        "any",
        "all",
        "max",
        "abs",
        "outer",
        "cumsum",
        "logical_xor",
        "stack",
    }


def test_a_group_names_each_row_by_its_index_and_values_come_back_as_pandas():
    shifts = pd.DataFrame(np.asarray(pb.variables("s", "binary", (2, 2))), ["Ann", "Bo"], [3, 4])
    rules = [
        pb.Constraint(
            shifts.sum(axis=1), lower=pd.Series({"Bo": 1, "Ann": 2}), name="load", weight=8
        ),
        pb.Constraint(shifts, upper=[1, 0], name="free"),
        pb.Constraint([x <= 1, y[:2] <= 0], name="ragged"),
    ]
    model = pb.Model(shifts.sum().sum(), rules)
    assert model.names[:3] == ("load[Ann]", "load[Bo]", "free[Ann, 3]")
    assert model.names[-1] == "ragged[1, 1]" and model.constraints[0].weight == 8
    assert [row.lower for row in model.constraints[:2]] == [2, 1]
    result = pb.solve(model)
    assert "Ann" in result.violated[0] and result.violated[0] in result.message
    frame, series = result.value(shifts), result.value(shifts[3])
    assert frame.loc["Bo"].to_dict() == {3: 1, 4: 0} and (series.name, series["Ann"]) == (3, 1)


def test_an_unused_element_is_at_its_least_and_a_slice_can_be_fixed():
    k = pb.integer("k", 2, 5, shape=2)
    result = pb.solve(pb.Model(-x[:2].sum() - k[0], [x[0] + y[0] <= 2]).fix({x[:2]: [1, 0]}))
    assert result.value(x).tolist() == [1, 0, 0] and result.value(k).tolist() == [5, 2]
    with pytest.raises(pb.InputError, match="no value"):
        result.value(pb.variables("z", "binary", shape=2))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps to a cap on memory")
def test_an_operation_past_a_limit_is_refused_before_it_allocates():
    code = """if True:
        import numpy as np, pubobench as pb
        x, (a,) = pb.variables("x", "binary", shape=10**5), pb.variables("a", "binary")
        part, at = x[:20_000], np.arange(20_000)
        for text in (
            "x[:, None] * x", "x[:, None] + x", "x[:, None] <= x", "np.outer(part, part)",
            "pb.variables('z', 'binary', shape=(0, 10**12))", "(2 * a) ** 10**18",
            "(2 * part) ** 10**18", "np.tile(x, 10**6)", "np.repeat(x, 10**6)", "np.kron(x, x)",
            "np.diag(x)", "np.broadcast_to(x, (10**6, 10**5))", "x[:, None] @ x[None]",
            "np.einsum('i,j->ij', x, x)", "np.tensordot(x, x, 0)", "np.multiply.outer(x, x)",
            "part.reshape(-1, 1)[at[:, None], 0 * at]", "x.sum() * np.ones(10**5)",
            "pb.maximum([x[:, None], x])", "pb.all_different(x)",
        ):
            try:
                eval(text)
            except pb.TooLargeError:
                continue
            raise SystemExit(text)
    """

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

    done = subprocess.run(
        [sys.executable, "-c", code], preexec_fn=cap, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
