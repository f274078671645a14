"""Other libraries' models as polynomials."""

import sys
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.polynomial import Polynomial
from .tensors import from_tensors
from .text.source import ReadOptions


def as_polynomial(
    model: Any, domain: str | None = None, maximize: bool = False, tensor: str | None = None
) -> Polynomial:
    """Another library's model as a `Polynomial`.

    Args:
        model: A dimod or qubovert model, a SymPy expression, a dict of terms, or one or more
            NumPy tensors. SymPy symbols become their names.
        domain: "spin" or "binary", where the model has none.
        maximize: Whether the highest value is the best.
        tensor: Which entries of a tensor count: "upper" or "full".

    >>> import numpy as np
    >>> import pubobench as pb
    >>> pb.as_polynomial(np.array([[1, 2], [0, -3]]), "binary").to_dict()
    {(0,): 1.0, (1,): -3.0, (0, 1): 2.0}
    """
    ReadOptions(domain=domain, maximize=maximize, tensor=tensor)  # type: ignore[arg-type]
    if isinstance(model, Polynomial):
        _domain(model.domain, domain)
        if maximize and not model.maximize:
            raise InputError("this Polynomial is to be minimised, and cannot be changed")
        return model
    # A library that has not been imported cannot have made the model.
    dimod, qubovert, sympy = map(sys.modules.get, ("dimod", "qubovert", "sympy"))
    if dimod and isinstance(model, dimod.BinaryQuadraticModel):
        terms = [
            ((), model.offset),
            *(((v,), w) for v, w in model.linear.items()),
            *model.quadratic.items(),
        ]
        return Polynomial(terms, _domain(model.vartype.name.lower(), domain), maximize)
    if dimod and isinstance(model, dimod.BinaryPolynomial):
        return Polynomial(model, _domain(model.vartype.name.lower(), domain), maximize)
    if dimod and isinstance(model, dimod.ConstrainedQuadraticModel):
        first = next(iter(model.constraints), None)
        raise InputError(
            f"a constrained model (first constraint: {first!r}) needs dimod.cqm_to_bqm first"
        )
    if qubovert and isinstance(model, qubovert.utils.PUBOMatrix):
        own = "spin" if isinstance(model, qubovert.utils.PUSOMatrix) else "binary"
        return Polynomial(model, _domain(own, domain), maximize, variables=model.variables)
    if sympy and isinstance(model, sympy.Expr | sympy.Poly):
        return _from_sympy(sympy, model.as_expr(), _domain(None, domain), maximize)
    if isinstance(model, dict):
        return Polynomial(model, _domain(None, domain), maximize)
    tensors = list(model) if isinstance(model, list | tuple) else [model]
    if tensors and all(isinstance(part, np.ndarray) for part in tensors):
        return from_tensors(list(map(np.asarray, tensors)), _domain(None, domain), maximize, tensor)
    raise InputError(f"a {type(model).__name__} cannot be taken as a polynomial")


def _domain(own: str | None, given: str | None) -> str:
    if own and given and own != given:
        raise InputError(f"the model's variables are {own}, not {given}")
    if not (domain := own or given):
        raise InputError(
            "the model does not say its domain; use as_polynomial(model, 'spin' or 'binary')"
        )
    return domain


def _from_sympy(sympy: Any, expression: Any, domain: str, maximize: bool) -> Polynomial:
    symbols = expression.free_symbols
    if len(set(map(str, symbols))) < len(symbols):
        raise InputError("two different symbols have the same name")
    terms = []
    for term in sympy.Add.make_args(sympy.expand(expression)):
        weight, product = (
            term.as_independent(*symbols, as_Add=False) if symbols else (term, sympy.S.One)
        )
        key = []
        for base, power in product.as_powers_dict().items() if product != 1 and term != 0 else ():
            if base not in symbols or not (power.is_Integer and power > 0):
                raise InputError(f"{term} is not a term of a polynomial")
            key += [str(base)] * (2 - int(power) % 2)
        terms.append((key, weight))
    return Polynomial(terms, domain, maximize, variables=map(str, symbols))
