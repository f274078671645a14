"""Objects in Python, ours or another library's, as problems.

`solve`, `compare` and `quadratize` pass what they are given through `as_problem`, which tells by
its type what it is. Formulas and constrained models go on to `algebraic/`, and plain containers to
`python/`.
"""

import os
import sys
from typing import Any

from ..core.errors import InputError
from ..core.modelling.encodings import encoded
from ..core.modelling.model import Model, PublicProblem, inner_problem
from ..core.modelling.polynomial import Polynomial
from ..core.modelling.public_polynomial import public_polynomial
from ..core.options import make_options
from ..core.problem.problem import Problem
from .algebraic import formula, library_models
from .doubts import check_labels
from .foreign import refuse_foreign_object
from .origin import Origin, ReadOptions
from .python.dimod_files import from_bqm
from .python.structures import from_structure
from .tables import pauli

READING = ("domain", "maximize", "tensor", "diagonal", "format", "integers", "real_step")
"""The keywords that say how to read an object. `solve` and `compare` pass them on.

The first five are the arguments of `as_polynomial`, in their order.
"""


def as_polynomial(
    model: Any,
    domain: str | None = None,
    maximize: bool = False,
    tensor: str | None = None,
    diagonal: str | None = None,
    format: str | None = None,
) -> Polynomial:
    """Convert a formula, a container of numbers or another library's model to a `Polynomial`.

    Args:
        model: A formula as text; a dict of terms; a matrix or tensors, as nested lists, NumPy or
            SciPy arrays or a DataFrame; a DataFrame of terms; `(h, J)` or `(h, J, offset)`; a
            dimod or qubovert model; a SymPy expression; Z operators of Qiskit or OpenFermion.
        domain: "spin" or "binary", where the model has none.
        maximize: Whether the highest value is the best.
        tensor: For a symmetric matrix: "full" for x'Qx, or "upper" to count each pair once.
        diagonal: In spins, whether the entries (i, i) are "fields" or "squares".
        format: "matrix" or "terms", for a square table that could be either.

    Returns:
        The polynomial, with the model's own labels where it has any.

    Raises:
        InputError: If the model cannot be read, has constraints, or leaves its domain or the
            meaning of its numbers open. The message says which argument settles that.

    Examples:
        >>> import pubobench as pb
        >>> pb.as_polynomial("(a - 2*b)^2", "binary").to_dict()
        {('a',): 1.0, ('b',): 4.0, ('a', 'b'): -4.0}
        >>> pb.as_polynomial([[1, 2], [0, -3]], "binary").to_dict()
        {(0,): 1.0, (1,): -3.0, (0, 1): 2.0}
    """
    reading = zip(READING, (domain, maximize, tensor, diagonal, format), strict=False)
    problem = as_problem(model, **dict(reading))
    if len(problem.rows):
        raise InputError(
            f"the model has constraints, the first being {problem.names[0]!r}; "
            "give it to solve, quadratize or compare as it is"
        )
    return public_polynomial(problem.changed(is_model=False))


def as_problem(model: Any, **reading: Any) -> Problem:
    """Convert an object to the inner problem, with any constraints that it has.

    `model` is anything that `as_polynomial` takes, and the keywords are those in `READING`.
    """
    if unknown := reading.keys() - set(READING):
        raise InputError(f"there is no keyword {min(unknown)!r}; there are {', '.join(READING)}")
    if reading.get("format") not in (None, "matrix", "terms"):
        raise InputError(f"format must be matrix or terms, not {reading['format']!r}")
    maximize = reading.get("maximize") or None
    origin = Origin(make_options(ReadOptions, reading | {"maximize": maximize}, "as_polynomial"))
    if isinstance(model, Polynomial | Model):
        origin.domain(model.domain)  # Raises if the keyword contradicts the model.
        if maximize and not model.maximize:
            raise InputError(
                f"this {type(model).__name__} is to be minimised, and cannot be changed"
            )
        if isinstance(model, Polynomial) and not maximize:
            model.warn_of_inherited_sense("give maximize=True, or Model(p, maximize=False)")
        return encoded(inner_problem(model), origin.options.integers)
    if isinstance(model, os.PathLike) or (isinstance(model, str) and _is_file_name(model)):
        raise InputError(f"a str is taken as a formula; for the file {model!r}, use pubobench.read")
    problem: PublicProblem
    if isinstance(model, str):
        problem = formula.from_text(model, origin)
        check_labels(origin, problem.variables)
    else:
        problem = _from_library(model, origin) or from_structure(model, origin)
    return origin.finished(problem)


def take_reading(keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove the keywords in `READING` from `keywords`, and return them."""
    return {name: keywords.pop(name) for name in READING if name in keywords}


def _is_file_name(text: str) -> bool:
    """Say whether a text looks like `problem.lp`, and not like a formula."""
    ending = os.path.splitext(text)[1][1:]
    return ending.isalpha() and " " not in text


def _is_a(model: object, module: str, *names: str) -> bool:
    """Say whether the model is of one of these classes of the module, without importing it.

    A library that has not been imported cannot have made the model.
    """
    library = sys.modules.get(module)
    return any(isinstance(model, getattr(library, name, ())) for name in names)


def _from_library(model: Any, origin: Origin) -> PublicProblem | None:
    """Convert the model of a library that we know, or give None for any other object."""
    refuse_foreign_object(model)
    maximize = origin.maximize()
    if _is_a(model, "dimod", "BinaryQuadraticModel"):
        return from_bqm(model, origin)
    if _is_a(model, "dimod", "BinaryPolynomial"):
        return Polynomial(model, origin.domain(model.vartype.name.lower()), maximize)
    if _is_a(model, "dimod", "ConstrainedQuadraticModel", "QuadraticModel"):
        return library_models.from_dimod(model, origin).settle()
    if _is_a(model, "docplex.mp.model", "Model"):
        return library_models.from_docplex(model, origin).settle()
    if _is_a(model, "gurobipy", "Model"):
        return library_models.from_gurobi(model, origin).settle()
    if _is_a(model, "qubovert.utils", "PUBOMatrix"):
        domain = "spin" if _is_a(model, "qubovert.utils", "PUSOMatrix") else "binary"
        return Polynomial(model, origin.domain(domain), maximize, variables=model.variables)
    if _is_a(model, "sympy", "Expr", "Poly"):
        return _from_sympy(sys.modules["sympy"], model.as_expr(), origin.domain(), maximize)
    if _is_a(model, "qiskit.quantum_info", "SparsePauliOp"):
        return pauli.from_strings(model.to_list(), origin)
    if _is_a(model, "openfermion", "QubitOperator", "IsingOperator"):
        terms = []
        for factors, weight in model.terms.items():
            letters = "".join(letter for _, letter in factors)
            qubits = [qubit for qubit, _ in factors]
            terms.append((letters, qubits, weight))
        return pauli.from_terms(terms, origin, maximize)
    return None


def _from_sympy(sympy: Any, expression: Any, domain: str, maximize: bool) -> Polynomial:
    """Multiply out a SymPy expression. Each variable is labelled by its symbol's name."""
    symbols = expression.free_symbols
    if len(set(map(str, symbols))) < len(symbols):
        raise InputError("two different symbols have the same name")
    terms = []
    for term in sympy.Add.make_args(sympy.expand(expression)):
        if symbols:
            weight, product = term.as_independent(*symbols, as_Add=False)
        else:
            weight, product = term, sympy.S.One
        has_factors = product != 1 and term != 0
        powers = product.as_powers_dict() if has_factors else {}
        key = []
        for base, power in powers.items():
            if base not in symbols or not (power.is_Integer and power > 0):
                raise InputError(f"{term} is not a term of a polynomial")
            # Of bits and of spins alike, an odd power equals the first, and an even one the square.
            repeats = 1 if int(power) % 2 else 2
            key += [str(base)] * repeats
        terms.append((key, weight))
    return Polynomial(terms, domain, maximize, variables=map(str, symbols))
