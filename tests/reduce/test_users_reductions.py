"""Reductions that users write as functions, or give as objects."""

import functools

import pytest
from oracles import optimum, random_problem, tour

import pubobench as pb
from pubobench.reduce.termwise import Termwise


def rosenberg(problem, strength=100):
    qubo, products = {}, set()

    def add(term, weight):
        qubo[term] = qubo.get(term, 0) + weight

    for term, weight in problem.to_dict().items():
        while len(term) > 2:
            products.add(term[:2])
            term = (f"{term[0]}&{term[1]}", *term[2:])
        add(term, weight)
    for u, v in products:
        for term, weight in {(u, v): 1, (u, f"{u}&{v}"): -2, (v, f"{u}&{v}"): -2}.items():
            add(term, strength * weight)
        add((f"{u}&{v}",), 3 * strength)
    return qubo


class Scaled(Termwise):
    def __init__(self, factor):
        self.factor = factor

    def reduce(self, problem, penalty_scale):
        return super().reduce(self.factor * problem, penalty_scale)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("domain", ["binary", "spin"])
def test_a_function_is_a_reduction(domain, maximize):
    terms = random_problem(0, domain, 5, 3, 8).to_dict() | {(): 7}
    problem = pb.Polynomial(terms, domain, maximize=maximize)
    made = pb.quadratize(problem, rosenberg)
    assert made.verify() and "exact at all" in str(made.verify()) and not made.exact
    assert pb.solve(problem, "exact", reduction=rosenberg).energy == pytest.approx(optimum(problem))
    weak = pb.quadratize(problem, functools.partial(rosenberg, strength=0.01)).verify()
    assert not weak and "not exact: at " in str(weak)


def test_a_function_may_declare_that_it_is_exact_and_return_spins():
    def mine(problem):
        return pb.Polynomial(rosenberg(problem), "binary").to_domain("spin")

    mine.exact = True
    a, b, c = pb.variables("a b c", "binary")
    result = pb.solve(
        pb.Model(a * b * c - 2 * a - 3 * b - 4 * c, [a + c <= 1]), "exact", reduction=mine
    )
    assert (result.status, result.energy) == ("optimal", -7)
    assert pb.quadratize(tour(3)[0], mine).verify()


@pytest.mark.parametrize(
    ("function", "cause"),
    [(lambda problem: problem, "degree 3"), (lambda problem: None, "not NoneType")],
)
def test_a_function_that_makes_no_qubo_is_refused(function, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.quadratize(random_problem(0, "binary", 5, 3, 8), function)


@pytest.mark.slow
def test_objects_with_parameters_are_routes_of_their_own(tmp_path):
    problem = random_problem(0, "binary", 5, 3, 8)
    reductions = [Scaled(1), Scaled(2), rosenberg, functools.partial(rosenberg, strength=50)]
    runs = pb.compare({"p": problem}, ["neal"], reductions, time_limit=0.05, out=tmp_path)
    names = ["Scaled(factor=1)", "Scaled(factor=2)", "rosenberg", "rosenberg(strength=50)"]
    assert list(runs["reduction"]) == names and runs["energy"].notna().all()
    assert pb.quadratize(problem, Scaled(1)).verify()
    assert not pb.quadratize(problem, Scaled(2)).verify()


def test_a_function_sees_the_same_variables_in_quadratize_and_in_compare():
    def freedman_with_a_clashing_ancilla(problem):
        (term,) = problem.to_dict()
        return {(0,): 10, **{(variable, 0): -5 for variable in term}}

    problem = pb.Polynomial({("a", "b", "c"): -5}, "binary")
    made = pb.quadratize(problem, freedman_with_a_clashing_ancilla)
    assert made.overhead.bits == 3 and not made.verify()
