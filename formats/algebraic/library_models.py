"""The constrained models of dimod, docplex and gurobipy."""

import math
from typing import Any

from ...core.output import quoted
from ..origin import Origin
from .algebra import Algebra, Kind, Row, Sum, Variable, bound, sum_of


def _row(name: object, terms: Sum, sense: str, side: float) -> Row:
    lower, upper = (-math.inf if "<" in sense else side), (math.inf if ">" in sense else side)
    return Row(str(name), None, terms, lower, upper)


def _variable(origin: Origin, name: Any, letter: str, lower: float, upper: float) -> Variable:
    kinds: dict[str, Kind] = {"B": "binary", "I": "integer", "C": "continuous"}
    if letter not in kinds:
        raise origin.error(f"the variable {quoted(name)} is semi-continuous; state that as rows")
    return Variable(name, kinds[letter], bound(lower), bound(upper))


def from_cqm(model: Any, origin: Origin) -> Algebra:
    place = {label: at for at, label in enumerate(model.variables)}

    def terms(part: Any) -> Sum:
        linear = [([place[v]], weight) for v, weight in part.iter_linear()]
        pairs = [([place[u], place[v]], weight) for u, v, weight in part.iter_quadratic()]
        return sum_of([([], part.offset), *linear, *pairs])

    def variable(label: Any) -> Variable:
        kinds: dict[str, Kind] = {"BINARY": "binary", "INTEGER": "integer", "SPIN": "spin"}
        kind = kinds.get(model.vartype(label).name, "continuous")
        lower, upper = bound(model.lower_bound(label)), bound(model.upper_bound(label))
        return Variable(label, kind, lower, math.inf if upper >= 2**53 - 1 else upper)

    rows = []
    for name, row in model.constraints.items():
        if row.lhs.is_soft():
            raise origin.error(f"the constraint {quoted(name)} is soft; put it in the objective")
        rows.append(_row(name, terms(row.lhs), row.sense.value, row.rhs))
    return Algebra(
        origin, list(map(variable, place)), terms(model.objective), origin.maximize(), rows
    )


def from_docplex(model: Any, origin: Origin) -> Algebra:
    def terms(part: Any) -> Sum:
        pairs = part.iter_quad_triplets() if part.is_quad_expr() else ()
        linear = [([v.index], weight) for v, weight in part.iter_terms()]
        return sum_of(
            [([], part.get_constant()), *linear, *(([u.index, v.index], w) for u, v, w in pairs)]
        )

    rows = []
    for number, row in enumerate(model.iter_constraints(), 1):
        name, kind = row.name or f"c{number}", type(row).__name__
        if kind == "RangeConstraint":
            rows.append(Row(name, None, terms(row.expr), row.lb, row.ub))
        elif kind in ("LinearConstraint", "QuadraticConstraint"):
            difference = terms(row.get_left_expr()).plus(terms(row.get_right_expr()), -1)
            rows.append(_row(name, difference, row.sense.operator_symbol, 0))
        else:
            raise origin.error(f"{quoted(name)} is a {kind}; state it as rows")
    if model.number_of_sos or model.number_of_lazy_constraints or model.has_multi_objective():
        raise origin.error("SOS, lazy constraints and several objectives cannot be read")
    variables = [
        _variable(origin, v.name or v.lp_name, v.cplex_typecode, v.lb, v.ub)
        for v in model.iter_variables()
    ]
    return Algebra(origin, variables, terms(model.objective_expr), model.is_maximized(), rows)


def from_gurobi(model: Any, origin: Origin) -> Algebra:
    def terms(part: Any) -> Sum:
        pairs = []
        if hasattr(part, "getLinExpr"):
            for i in range(part.size()):
                pairs.append(([part.getVar1(i).index, part.getVar2(i).index], part.getCoeff(i)))
            part = part.getLinExpr()
        linear = [([part.getVar(i).index], part.getCoeff(i)) for i in range(part.size())]
        return sum_of([([], part.getConstant()), *linear, *pairs])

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
    return Algebra(origin, variables, terms(model.getObjective()), model.ModelSense < 0, rows)
