"""Which searches suit a problem's structure. Each one's kernels are compiled only if it is used."""

from dataclasses import replace

from ..core.algebra.problem import Problem
from .kernels.form import Form
from .kernels.packing import Graph
from .local import autocorrelation, clause_search, integer_steps, model_search, permutations
from .local.portfolio import Portfolio
from .local.schedule import Member
from .presolve.structure import Structure


def for_model(model: Problem, sweeps: int) -> list[Member]:
    if clauses := clause_search.as_clauses(model):
        return clause_search.members(clauses)
    sweeps = sweeps // 8 + 1
    if found := permutations.members(model, sweeps):
        return found
    found = model_search.members(model, sweeps)
    if model.objective.sum_error >= 0.5:  # The searches' own sums cannot tell values apart.
        found += integer_steps.members(model.digits, model.size)
    return found


def for_polynomial(problem: Problem, graph: Graph | None, sweeps: int) -> list[Member]:
    """Those that know more of it than the portfolio does."""
    if clauses := clause_search.as_clauses(problem):
        return clause_search.members(clauses)
    if graph:
        return clause_search.for_graph(graph)
    if problem.digits:
        return integer_steps.members(problem.digits, problem.size)
    if not (structure := Structure.of(problem.objective)):
        return autocorrelation.members(problem.objective)
    if (made := structure.problem).is_model:
        found = for_model(made, sweeps)
    else:
        found = autocorrelation.members(made.objective)
        found += Portfolio(Form.of(made.objective), sweeps).members()
    return [replace(member, narrowing=structure.narrowing) for member in found]
