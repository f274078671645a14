import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from oracles import all_values, assignments, random_problem, value
from strategies import DOMAINS, TERMS

import pubobench as pb
from pubobench.core.problem import scoring


@pytest.mark.slow
@given(TERMS, DOMAINS)
def test_energy_is_that_of_the_terms_as_given(terms, domain):
    problem = pb.Polynomial(terms, domain)
    assert set(problem.variables) == {label for key in terms for label in key}
    for assignment in assignments(problem.variables, domain)[::7]:
        assert problem.energy(assignment) == pytest.approx(value(terms, assignment), abs=1e-9)


@given(TERMS, DOMAINS)
def test_the_other_domain_is_the_same_function(terms, domain):
    problem = pb.Polynomial(terms, domain)
    other = problem.to_domain("spin" if domain == "binary" else "binary")
    assert all_values(other) == pytest.approx(all_values(problem), abs=1e-9)
    assert problem.mean == pytest.approx(all_values(problem).mean(), abs=1e-9)


def test_term_order_changes_no_bit():
    terms = [
        (("a", "b"), 0.1),
        (("b", "a"), 0.2),
        (("a", "b", "b"), 0.3),
        (("a", "b"), 1e-17),
        ((3,), 1),
    ]
    shuffled = [random.Random(seed).sample(terms, len(terms)) for seed in range(20)]
    assert len({pb.Polynomial(order, "binary") for order in shuffled}) == 1


@pytest.mark.parametrize("domain", ["spin", "binary"])
def test_batch_scores_equal_single_ones_exactly(domain):
    problem = pickle.loads(pickle.dumps(random_problem(0, domain, count=80)))
    states = np.random.default_rng(0).integers(0, 2, (150, problem.size))
    wanted = [problem.energy(problem.assignment(state)) for state in states]
    for score in (scoring._plain_energies, scoring._compiled_energies):
        assert score(problem, states).tolist() == wanted


def test_long_terms_with_large_positions_are_merged_and_kept_apart():
    first, second = tuple(range(0, 3000, 100)), (*range(0, 2900, 100), 2999)
    problem = pb.Polynomial(
        [(first, 1), (second, 2), (first[::-1], 4)], "spin", variables=range(3000)
    )
    assert problem.to_dict() == {first: 5, second: 2}


@pytest.mark.parametrize("weight", [float("nan"), float("inf"), "x", None, 1j, 10**400])
def test_a_bad_coefficient_names_its_term(weight):
    with pytest.raises(pb.InputError, match=r"\('a', 'b'\)"):
        pb.Polynomial({("c",): 1, ("a", "b"): weight}, "binary")


@pytest.mark.parametrize(
    ("terms", "domain", "message"),
    [
        ({"abc": 1}, "spin", "tuple of labels"),
        ({(0,): 1}, "ising", "'spin' or 'binary'"),
        ({(0, 1): 1e308, (1, 0): 1e308}, "spin", "float64"),
        (7, "spin", "must map"),
    ],
)
def test_bad_input_is_explained(terms, domain, message):
    with pytest.raises(pb.InputError, match=message):
        pb.Polynomial(terms, domain)


def test_an_assignment_must_be_whole_and_in_the_domain():
    problem = pb.Polynomial({("a", "b"): 1}, "spin")
    with pytest.raises(pb.InputError, match="no value for 'b'"):
        problem.energy({"a": 1})
    with pytest.raises(pb.InputError, match="-1 or 1"):
        problem.energy({"a": 1, "b": 0})


def test_it_is_immutable():
    problem = pb.Polynomial({("a",): 1}, "spin")
    with pytest.raises(AttributeError):
        problem.offset = 1
    with pytest.raises(ValueError, match="read-only"):
        problem.blocks[0].weights[0] = 2


def test_the_three_classes():
    one, two, three = (
        np.array(list(pb.random_cubic(c, 40, 1).to_dict().values())) for c in (1, 2, 3)
    )
    assert len(one) == len(two) == 9880
    assert set(one) == {-1, 1}
    assert abs(one.mean()) < 0.04
    assert np.quantile(two, [0, 0.25, 0.5, 1]) == pytest.approx([-1, -0.5, 0, 1], abs=0.04)
    assert len(three) == pytest.approx(988, rel=0.1)
    assert pb.random_cubic(3, 12, 5) == pb.random_cubic(3, 12, 5) != pb.random_cubic(3, 12, 6)


def test_labs_is_the_sum_of_squared_autocorrelations():
    spins = np.random.default_rng(0).choice([-1, 1], 17)
    lags = np.correlate(spins, spins, "full")[17:]
    assert pb.labs(17).energy(dict(enumerate(spins))) == (lags**2).sum()


def test_importing_loads_nothing_heavy():
    heavy = "{'torch', 'pandas', 'matplotlib', 'numba', 'dimod', 'gurobipy', 'cplex'}"
    code = f"import sys, pubobench as pb; pb.Polynomial, pb.read; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
