"""Forbidden pairs that keep two one-hot numbers in order become one linear row."""

import numpy as np
import pytest

import pubobench as pb
from pubobench.core.transforms.orders import with_linear_orders

STATES = np.arange(1 << 10)[:, None] >> np.arange(10) & 1


def rows_for(clashes, late_sums_to_one=True):
    a, b = pb.variables("a", "binary", shape=5), pb.variables("b", "binary", shape=5)
    late = b.sum() == 1 if late_sums_to_one else b.sum() <= 1
    rows = [a.sum() == 1, late, a @ clashes @ b == 0, a[0] * a[1] * b[2] + b[3] <= 1]
    return pb.Model(a.sum() + b.sum(), rows).problem.rows


def allowed(rows):
    return (rows.excess(STATES) == 0).all(axis=1).tolist()


@pytest.mark.parametrize("seed", range(30))
def test_the_same_states_are_allowed(seed):
    random = np.random.default_rng(seed)
    staircase = random.permutation(5)[:, None] > random.permutation(5) + seed % 3
    rows = rows_for(staircase * random.integers(1, 4, (5, 5)))
    linear = with_linear_orders(rows)
    assert [each.shape[1] for each in linear.products] == [3] and allowed(linear) == allowed(rows)
    for other in (rows_for(1 * staircase, False), rows_for(random.integers(0, 2, (5, 5)))):
        assert allowed(with_linear_orders(other)) == allowed(other)
