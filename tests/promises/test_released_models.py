"""Programs written against the docs of 4d1c51f keep working. These tests stay for good."""

import dimod
import pytest

import pubobench as pb
from pubobench.core.terms import constant
from pubobench.reduce.method import Quadratic

BEST = {"a": 1, "b": 0, "c": 0, "n": 4}
RESULT = (
    "energy solution energies status message seconds build_seconds reduce_seconds samples trace "
    "bound gap exact_reduction broken_share calls solver_share feasible violated feasible_share"
)


@pytest.fixture
def model():
    a, b, c = pb.variables(names="a, b c", domain="binary")
    n = pb.integer(name="n", lower=0, upper=7)
    tie = pb.Constraint(expression=n - 3 * a, lower=1, upper=1, name="tie")
    goal = 40 * a * b * c - 9 * a + (b - c) ** 2 - n
    return pb.Model(objective=goal, constraints=[a + b + c <= 2, tie], maximize=False)


@pytest.mark.filterwarnings("ignore::pubobench.ModelWarning")
def test_arithmetic():
    a, b = pb.variables(["a", ("b", 1)], "spin")
    assert (sum([a, b]) ** 2 / 2 - 1).to_dict() == {("a", ("b", 1)): 1}
    assert (a * b + a).fix({"a": -1}) == -b - 1
    assert (a == b) is False and not (a == 1)  # noqa: SIM201
    assert (pb.Polynomial({("a",): 1}, "spin", maximize=True) - b).maximize


def test_the_model(model):
    assert [(c.name, c.lower, c.upper) for c in model.constraints] == [
        ("c1", None, 2),
        ("tie", 1, 1),
    ]
    assert model.constraints[1].expression.energy(BEST) == 1
    assert model.energy(BEST) == model.objective.energy(BEST) == -13
    assert model.violated(BEST | {"n": 0}) == ["tie"] and not model.maximize


def test_the_result(model):
    result = pb.solve(model)
    assert all(hasattr(result, name) for name in RESULT.split())
    assert (result.energy, result.solution, result.feasible) == (-13, BEST, True)
    top = result.top(2)
    assert isinstance(top, list)
    assert [(each.energy, each.count, each.feasible) for each in top] == [
        (-13, 1, True),
        (-12, 1, True),
    ]
    assert top[0].solution == BEST


def test_the_reduction(model):
    made = pb.quadratize(model, penalty_scale=1)
    assert list(made.penalties.weights) == ["c1", "tie"] and made.exact
    assert made.penalties.overhead.bits == made.penalties.polynomial.size <= made.overhead.bits
    assert not made.penalties.doubt
    assert made.decode(pb.solve(made.qubo).solution) == BEST
    assert Quadratic([constant(2.5)], ancillas=0).blocks[0].degree == 0


def test_the_routes_and_their_options(model):
    on_blocks = pb.solve(
        model, "neal", reduction="subproblems", block_size=4, max_calls=5, reads=2, time_limit=9
    )
    assert on_blocks.calls == 5 and on_blocks.solver_share > 0
    direct = pb.solve(model, "cplex/none", vendor={"preprocessing.qtolin": 0}, vendor_defaults=True)
    assert (direct.energy, direct.status) == (-13, "optimal")


def test_other_libraries_and_plain_objects():
    cqm, (a, b) = dimod.ConstrainedQuadraticModel(), dimod.Binaries("ab")
    cqm.set_objective(-a - 2 * b)
    cqm.add_constraint(a + b <= 1)
    assert pb.solve(cqm).energy == -2
    assert pb.solve("max: 2*a*b - a", domain="binary").energy == 1
    assert pb.solve(({"a": 1}, {("a", "b"): 2}, 5), domain="spin").energy == 2
