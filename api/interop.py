"""Converting our problems to other libraries' models, and back by `as_polynomial`.

dimod, qubovert and tensors have no sense of their own and are always minimised, so a problem that
is maximised goes out negated.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from .core.errors import InputError, TooLargeError
from .core.modelling.model import Model, PublicProblem, inner_problem
from .core.modelling.polynomial import Polynomial
from .core.solver import require
from .core.terms import Array
from .core.terms.labels import Digit, Grid, Helper, Label, label_texts, portable
from .formats.exports.unspelt import Terms, unspelt
from .formats.objects import as_polynomial
from .formats.text.source import MAX_BYTES

if TYPE_CHECKING:
    import dimod
    import qubovert
    import sympy

__all__ = ["as_polynomial", "to_bqm", "to_cqm", "to_dimod", "to_qubovert", "to_sympy", "to_tensors"]


def to_dimod(problem: Polynomial) -> "dimod.BinaryPolynomial":
    """Convert a polynomial to a `dimod.BinaryPolynomial`.

    Args:
        problem: The polynomial. It is negated if it is maximised.

    Returns:
        The same terms in the same domain, with a linear term for every variable, if only of 0.

    Raises:
        InputError: If the problem has constraints, which would be lost.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
        >>> from pubobench.interop import to_dimod
        >>> to_dimod(p).energy({"a": 1, "b": -1}).item()
        -2.0
    """
    import dimod

    _refuse_model(problem)
    terms: dict[Any, float] = {
        **{(label,): 0.0 for label in problem.variables},
        **problem.minimization().to_dict(),
    }
    return dimod.BinaryPolynomial(terms, problem.domain.upper())


def to_bqm(problem: Polynomial) -> "dimod.BinaryQuadraticModel":
    """Convert a quadratic polynomial to a `dimod.BinaryQuadraticModel`.

    Args:
        problem: A polynomial of degree 2 at most, such as a reduction's QUBO. It is negated if it
            is maximised.

    Returns:
        The model, in the problem's domain.

    Raises:
        InputError: If the problem has a higher degree, or constraints.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
        >>> from pubobench.interop import to_bqm
        >>> to_bqm(p).num_interactions
        1
    """
    from .baselines.sampling import quadratic_model

    _refuse_model(problem)
    if problem.degree > 2:
        raise InputError(f"the problem has degree {problem.degree}; quadratize it first")
    return quadratic_model(problem.minimization(), list(map(portable, problem.variables)))


def to_cqm(problem: PublicProblem) -> "dimod.ConstrainedQuadraticModel":
    """Convert a model to a `dimod.ConstrainedQuadraticModel`.

    Args:
        problem: A `Model` or a `Polynomial` of degree 2 at most. It is negated if it is maximised.

    Returns:
        The model, with integers as integers. A constraint with two limits becomes two constraints.

    Raises:
        InputError: If the objective or a constraint has a higher degree.

    Examples:
        >>> import pubobench as pb
        >>> from pubobench.interop import to_cqm
        >>> n = pb.integer("n", 0, 9)
        >>> to_cqm(pb.Model(n * n, [n >= 2])).objective.energy({"n": 3}).item()
        9.0
    """
    import dimod

    stated = unspelt(inner_problem(problem), spins=True)
    cqm = dimod.ConstrainedQuadraticModel()
    for label, first_digit in stated.variables.items():
        variable = _cqm_label(label)
        if not first_digit:
            cqm.add_variable("BINARY", variable)
        elif first_digit.step == 1:
            cqm.add_variable(
                "INTEGER", variable, lower_bound=first_digit.lower, upper_bound=first_digit.upper
            )
        else:
            cqm.add_variable("SPIN", variable)
    cqm.set_objective(_cqm_terms(stated.objective, -1 if stated.maximize else 1))
    for name, terms, sense, limit in stated.rows:
        while name in cqm.constraints:
            name += "'"
        dimod_sense = "==" if sense == "=" else sense
        cqm.add_constraint_from_iterable(_cqm_terms(terms), dimod_sense, limit, name)
    return cqm


def _cqm_terms(terms: Terms, sign: int = 1) -> list[tuple[object, ...]]:
    """List terms as dimod takes them: each is its variables, followed by its weight."""
    degree = max(map(len, terms), default=0)
    if degree > 2:
        raise InputError(f"dimod's constrained model holds degree 2, not {degree}")
    return [(*map(_cqm_label, labels), sign * float(weight)) for labels, weight in terms.items()]


def _cqm_label(label: Label) -> object:
    """Replace a label of one of our own classes with a plain tuple or text."""
    if isinstance(label, Digit):
        return _cqm_label(label.name), "bit", label.place
    if isinstance(label, Grid | Helper):
        return str(label)
    return portable(label)


def to_qubovert(problem: Polynomial) -> "qubovert.PUSO | qubovert.PUBO":
    """Convert a polynomial to one of qubovert's models.

    Args:
        problem: The polynomial. It is negated if it is maximised.

    Returns:
        A `PUSO` for spins, or a `PUBO` for bits. Variables that are in no term are left out, since
        qubovert mishandles them.

    Raises:
        InputError: If the problem has constraints, which would be lost.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
        >>> from pubobench.interop import to_qubovert
        >>> to_qubovert(p)
        {('a', 'b'): 2.0}
    """
    _refuse_model(problem)
    qubovert = require("qubovert", "qubovert")
    model_class = qubovert.PUSO if problem.domain == "spin" else qubovert.PUBO
    return model_class(problem.minimization().to_dict())


def to_sympy(problem: Polynomial) -> "sympy.Expr":
    """Convert a polynomial to a SymPy expression.

    Args:
        problem: The polynomial. It keeps its sign, even if it is maximised.

    Returns:
        The energy as an expression, with a symbol named after each label.

    Raises:
        InputError: If the problem has constraints, which would be lost.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
        >>> from pubobench.interop import to_sympy
        >>> to_sympy(p)
        2*a*b
    """
    _refuse_model(problem)
    sympy = require("sympy", "sympy")
    names = label_texts(problem.variables)
    symbols = dict(zip(problem.variables, map(sympy.Symbol, names), strict=True))
    terms = []
    for labels, weight in problem.to_dict().items():
        coefficient = int(weight) if weight.is_integer() else weight
        terms.append(sympy.Mul(coefficient, *map(symbols.get, labels)))
    return sympy.Add(*terms)


def to_tensors(problem: Polynomial) -> list[Array]:
    """Convert a polynomial to dense NumPy tensors, one for each degree.

    Args:
        problem: The polynomial. It is negated if it is maximised.

    Returns:
        Upper-triangular tensors of degree 0, 1, 2, ... That of degree d has d axes, each in the
        order of the problem's `variables`.

    Raises:
        InputError: If the problem has constraints, which would be lost.
        TooLargeError: If the largest tensor would take too much memory.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
        >>> from pubobench.interop import to_tensors
        >>> to_tensors(p)[2].tolist()
        [[0.0, 2.0], [0.0, 0.0]]
    """
    _refuse_model(problem)
    problem = problem.minimization()
    largest_bytes = 8 * problem.size**problem.degree
    if largest_bytes > MAX_BYTES:
        raise TooLargeError(
            f"a tensor of degree {problem.degree} in {problem.size} variables takes over "
            f"{MAX_BYTES >> 20} MiB"
        )
    top_degree = max(problem.degree, 1)
    tensors = [np.zeros((problem.size,) * degree) for degree in range(top_degree + 1)]
    tensors[0][()] = problem.offset
    for block in problem.blocks:
        tensors[block.degree][tuple(block.rows.T)] = block.weights
    return tensors


def _refuse_model(problem: object) -> None:
    """Refuse a `Model`, and a polynomial whose helper variables need constraints."""
    if isinstance(problem, Model) or getattr(problem, "helpers", None):
        raise InputError(
            "a Model's constraints would be lost; give its objective, or quadratize(model).qubo, "
            "or use to_cqm"
        )
