"""The constrained models of dimod, docplex and gurobipy."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.terms.sums import Sums
from ..origin import Origin
from .algebra import Algebra
from .columns import Columns, VariableKind, with_infinity
from .row_set import RowSet

Terms = list[tuple[Sequence[int], float]]


class LibraryRow(NamedTuple):
    name: str
    terms: Terms
    lower: float
    upper: float


class LibraryVariable(NamedTuple):
    name: Any
    kind: VariableKind
    lower: float
    upper: float


def _row(name: object, terms: Terms, sense: str, side: float) -> LibraryRow:
    lower, upper = (-math.inf if "<" in sense else side), (math.inf if ">" in sense else side)
    return LibraryRow(str(name), terms, lower, upper)


def _times(terms: Terms, factor: float) -> Terms:
    return [(factors, factor * weight) for factors, weight in terms]


def _variable(
    origin: Origin, name: Any, letter: str, lower: float, upper: float
) -> LibraryVariable:
    kinds = {"B": VariableKind.BINARY, "I": VariableKind.INTEGER, "C": VariableKind.CONTINUOUS}
    if letter not in kinds:
        raise origin.error(f"the variable {quoted(name)} is semi-continuous; state that as rows")
    return LibraryVariable(name, kinds[letter], lower, upper)


def _sums(sums: Iterable[Terms]) -> Sums:
    terms = [(owner, *term) for owner, own in enumerate(sums) for term in own]
    return Sums(
        np.array([owner for owner, _, _ in terms], np.int32),
        np.array([len(factors) for _, factors, _ in terms], np.int64),
        np.array([at for _, factors, _ in terms for at in factors], np.int32),
        np.array([weight for _, _, weight in terms], float),
    )


def _algebra(
    origin: Origin,
    variables: list[LibraryVariable],
    objective: Terms,
    maximize: bool,
    rows: list[LibraryRow],
) -> Algebra:
    def limits(items: list[LibraryVariable] | list[LibraryRow]) -> Any:
        return np.array([(each.lower, each.upper) for each in items], float).reshape(-1, 2)

    columns = Columns.continuous([variable.name for variable in variables])
    columns.kinds[:] = [variable.kind for variable in variables]
    columns.bounds = with_infinity(limits(variables))
    stated = RowSet([row.name for row in rows], _sums(row.terms for row in rows), limits(rows))
    return Algebra(origin, columns, _sums([objective]), maximize, stated)


def from_dimod(model: Any, origin: Origin, order: Sequence[Any] = ()) -> Algebra:
    """A `ConstrainedQuadraticModel` or a `QuadraticModel`. `order` is that of the constraints."""
    constraints = getattr(model, "constraints", {})
    place = {label: at for at, label in enumerate(model.variables)}

    def terms(part: Any) -> Terms:
        linear = [([place[v]], weight) for v, weight in part.iter_linear()]
        pairs = [([place[u], place[v]], weight) for u, v, weight in part.iter_quadratic()]
        return [([], part.offset), *linear, *pairs]

    def variable(label: Any) -> LibraryVariable:
        kind = VariableKind.__members__.get(model.vartype(label).name, VariableKind.CONTINUOUS)
        lower, upper = model.lower_bound(label), model.upper_bound(label)
        return LibraryVariable(label, kind, lower, math.inf if upper >= 2**53 - 1 else upper)

    rows = []
    for name in order or constraints:
        if (row := constraints[name]).lhs.is_soft():
            raise origin.error(f"the constraint {quoted(name)} is soft; put it in the objective")
        rows.append(_row(name, terms(row.lhs), row.sense.value, row.rhs))
    objective = getattr(model, "objective", model)
    return _algebra(origin, list(map(variable, place)), terms(objective), origin.maximize(), rows)


def from_docplex(model: Any, origin: Origin) -> Algebra:
    def terms(part: Any) -> Terms:
        pairs = part.iter_quad_triplets() if part.is_quad_expr() else ()
        linear = [([v.index], weight) for v, weight in part.iter_terms()]
        return [([], part.get_constant()), *linear, *(([u.index, v.index], w) for u, v, w in pairs)]

    rows = []
    for number, row in enumerate(model.iter_constraints(), 1):
        name, kind = row.name or f"c{number}", type(row).__name__
        if kind == "RangeConstraint":
            rows.append(LibraryRow(name, terms(row.expr), row.lb, row.ub))
        elif kind in ("LinearConstraint", "QuadraticConstraint"):
            difference = terms(row.get_left_expr()) + _times(terms(row.get_right_expr()), -1)
            rows.append(_row(name, difference, row.sense.operator_symbol, 0))
        else:
            raise origin.error(f"{quoted(name)} is a {kind}; state it as rows")
    if model.number_of_sos or model.number_of_lazy_constraints or model.has_multi_objective():
        raise origin.error("SOS, lazy constraints and several objectives cannot be read")
    variables = [
        _variable(origin, v.name or v.lp_name, v.cplex_typecode, v.lb, v.ub)
        for v in model.iter_variables()
    ]
    return _algebra(origin, variables, terms(model.objective_expr), model.is_maximized(), rows)


def from_gurobi(model: Any, origin: Origin) -> Algebra:
    def terms(part: Any) -> Terms:
        pairs = []
        if hasattr(part, "getLinExpr"):
            for i in range(part.size()):
                pairs.append(([part.getVar1(i).index, part.getVar2(i).index], part.getCoeff(i)))
            part = part.getLinExpr()
        linear = [([part.getVar(i).index], part.getCoeff(i)) for i in range(part.size())]
        return [([], part.getConstant()), *linear, *pairs]

    model.update()
    if model.NumSOS or model.NumGenConstrs or model.NumPWLObjVars or model.NumObj > 1:
        raise origin.error(
            "SOS, general constraints, and piecewise or several objectives cannot be read"
        )
    rows = [_row(c.ConstrName, terms(model.getRow(c)), c.Sense, c.RHS) for c in model.getConstrs()]
    rows += [
        _row(c.QCName or f"q{number}", terms(model.getQCRow(c)), c.QCSense, c.QCRHS)
        for number, c in enumerate(model.getQConstrs(), 1)
    ]
    variables = [_variable(origin, v.VarName, v.VType, v.LB, v.UB) for v in model.getVars()]
    # Gurobi reports the objective without its weight, so a negative one turns the sense around.
    weight = model.ObjNWeight if model.IsMultiObj else 1
    objective = terms(model.getObjective()) if weight else []
    return _algebra(origin, variables, objective, model.ModelSense * weight < 0, rows)
