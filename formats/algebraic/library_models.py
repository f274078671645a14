"""The constrained models of dimod, docplex and gurobipy.

Each `from_...` function walks through a library's model, and gives an `Algebra` for the caller to
settle. The libraries are not imported here.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.output import quoted
from ...core.terms import Array
from ...core.terms.labels import Label
from ...core.terms.sums import Sums
from ..origin import Origin
from .algebra import Algebra
from .columns import Columns, VariableKind, with_infinity
from .row_set import RowSet

Terms = list[tuple[Sequence[int], float]]
"""The terms of a sum, each as the positions of its variables and its weight."""


_DIMOD_UNBOUNDED = 2**53 - 1
"""The upper bound that dimod gives an integer that has none."""


class LibraryRow(NamedTuple):
    """A constraint of a library's model. A limit that it lacks is infinite."""

    name: str
    terms: Terms
    lower: float
    upper: float


class LibraryVariable(NamedTuple):
    """A variable of a library's model, with its bounds."""

    name: Label
    kind: VariableKind
    lower: float
    upper: float


def _row(name: object, terms: Terms, sense: str, side: float) -> LibraryRow:
    """Make the row that compares a sum with its right `side`. `sense` has "<", ">" or neither."""
    lower = -math.inf if "<" in sense else side
    upper = math.inf if ">" in sense else side
    return LibraryRow(str(name), terms, lower, upper)


def _times(terms: Terms, factor: float) -> Terms:
    return [(factors, factor * weight) for factors, weight in terms]


def _variable(
    origin: Origin, name: Label, letter: str, lower: float, upper: float
) -> LibraryVariable:
    """Make a variable from the letter that CPLEX and Gurobi have for its type."""
    kinds = {"B": VariableKind.BINARY, "I": VariableKind.INTEGER, "C": VariableKind.CONTINUOUS}
    if letter not in kinds:
        raise origin.error(f"the variable {quoted(name)} is semi-continuous; state that as rows")
    return LibraryVariable(name, kinds[letter], lower, upper)


def _sums(sums: Iterable[Terms]) -> Sums:
    terms = [(owner, *term) for owner, of_sum in enumerate(sums) for term in of_sum]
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
    def limits(items: list[LibraryVariable] | list[LibraryRow]) -> Array:
        return np.array([(item.lower, item.upper) for item in items], float).reshape(-1, 2)

    columns = Columns.continuous([variable.name for variable in variables])
    columns.kinds[:] = [variable.kind for variable in variables]
    columns.bounds = with_infinity(limits(variables))
    stated = RowSet([row.name for row in rows], _sums(row.terms for row in rows), limits(rows))
    return Algebra(origin, columns, _sums([objective]), maximize, stated)


def from_dimod(model: Any, origin: Origin, order: Sequence[Any] = ()) -> Algebra:
    """Take a `ConstrainedQuadraticModel` or a `QuadraticModel`.

    `order` lists the constraints' labels, where they are wanted in another order than the model's.
    """
    constraints = getattr(model, "constraints", {})
    place = {label: at for at, label in enumerate(model.variables)}

    def terms(part: Any) -> Terms:
        linear = [([place[v]], weight) for v, weight in part.iter_linear()]
        pairs = [([place[u], place[v]], weight) for u, v, weight in part.iter_quadratic()]
        return [([], part.offset), *linear, *pairs]

    def variable(label: Label) -> LibraryVariable:
        kind = VariableKind.__members__.get(model.vartype(label).name, VariableKind.CONTINUOUS)
        lower = model.lower_bound(label)
        upper = model.upper_bound(label)
        return LibraryVariable(label, kind, lower, math.inf if upper >= _DIMOD_UNBOUNDED else upper)

    rows = []
    for name in order or constraints:
        row = constraints[name]
        if row.lhs.is_soft():
            raise origin.error(f"the constraint {quoted(name)} is soft; put it in the objective")
        rows.append(_row(name, terms(row.lhs), row.sense.value, row.rhs))
    objective = getattr(model, "objective", model)
    return _algebra(origin, list(map(variable, place)), terms(objective), origin.maximize(), rows)


def from_docplex(model: Any, origin: Origin) -> Algebra:
    """Take a docplex model whose constraints are linear, quadratic or ranges."""

    def terms(part: Any) -> Terms:
        triplets = part.iter_quad_triplets() if part.is_quad_expr() else ()
        linear = [([v.index], weight) for v, weight in part.iter_terms()]
        pairs = [([u.index, v.index], weight) for u, v, weight in triplets]
        return [([], part.get_constant()), *linear, *pairs]

    rows = []
    for number, row in enumerate(model.iter_constraints(), 1):
        name = row.name or f"c{number}"
        kind = type(row).__name__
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
    """Take a gurobipy model whose constraints are linear or quadratic. This calls its `update`."""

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
    rows = [
        _row(row.ConstrName, terms(model.getRow(row)), row.Sense, row.RHS)
        for row in model.getConstrs()
    ]
    rows += [
        _row(row.QCName or f"q{number}", terms(model.getQCRow(row)), row.QCSense, row.QCRHS)
        for number, row in enumerate(model.getQConstrs(), 1)
    ]
    variables = [_variable(origin, v.VarName, v.VType, v.LB, v.UB) for v in model.getVars()]
    # Gurobi reports the objective without its weight, so a negative one turns the sense around.
    weight = model.ObjNWeight if model.IsMultiObj else 1
    objective = terms(model.getObjective()) if weight else []
    return _algebra(origin, variables, objective, model.ModelSense * weight < 0, rows)
