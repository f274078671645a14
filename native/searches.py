"""Which searches suit a problem's structure. Each one's kernels are compiled only if it is used."""

from dataclasses import replace

from ..core.algebra import integers
from ..core.algebra.model import Model
from ..core.algebra.polynomial import Polynomial
from .kernels.form import Form
from .kernels.packing import Graph
from .local import autocorrelation, clause_search, integer_steps, model_search, permutations
from .local.portfolio import Portfolio
from .local.schedule import Member
from .presolve.structure import Structure


def for_model(model: Model, sweeps: int) -> list[Member]:
    if clauses := clause_search.as_clauses(model):
        return clause_search.members(clauses)
    sweeps = sweeps // 8 + 1
    if found := permutations.members(model, sweeps):
        return found
    found = model_search.members(model, sweeps)
    if model.objective.sum_error >= 0.5:  # The searches' own sums cannot tell values apart.
        found += integer_steps.members(model.digits, model.size)
    return found


def for_polynomial(problem: Polynomial, graph: Graph | None, sweeps: int) -> list[Member]:
    """Those that know more of it than the portfolio does."""
    if clauses := clause_search.as_clauses(problem):
        return clause_search.members(clauses)
    if graph:
        return clause_search.for_graph(graph)
    if problem.has_integers:
        return integer_steps.members(integers.groups(problem.variables), problem.size)
    if not (structure := Structure.of(problem)):
        return autocorrelation.members(problem)
    if isinstance(inner := structure.problem, Model):
        found = for_model(inner, sweeps)
    else:
        found = autocorrelation.members(inner)
        found += Portfolio(Form.of(inner), sweeps).members()
    return [replace(member, narrowing=structure.narrowing) for member in found]
