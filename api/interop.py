"""Other libraries' models as polynomials, and back.

dimod, qubovert and tensors have no sense of their own and are always minimised, so a problem that
is maximised goes out negated.
"""

from typing import Any

import numpy as np

from .core.errors import InputError, TooLargeError
from .core.modelling.model import Model, PublicProblem, inner_problem
from .core.modelling.polynomial import Polynomial
from .core.solver import require
from .core.terms import Array
from .core.terms.labels import Digit, Grid, Helper, label_texts, portable
from .formats.exports.unspelt import Terms, unspelt
from .formats.objects import as_polynomial
from .formats.text.source import MAX_BYTES

__all__ = ["as_polynomial", "to_bqm", "to_cqm", "to_dimod", "to_qubovert", "to_sympy", "to_tensors"]


def to_dimod(problem: Polynomial) -> Any:
    """A `dimod.BinaryPolynomial`.

    Args:
        problem: It is negated if it is maximised.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
    >>> from pubobench.interop import to_dimod
    >>> to_dimod(p).energy({"a": 1, "b": -1}).item()
    -2.0
    """
    import dimod

    _refuse_model(problem)
    terms: dict[Any, float] = {
        **{(v,): 0.0 for v in problem.variables},
        **problem.minimization().to_dict(),
    }
    return dimod.BinaryPolynomial(terms, problem.domain.upper())


def to_bqm(problem: Polynomial) -> Any:
    """A `dimod.BinaryQuadraticModel`.

    Args:
        problem: It is negated if it is maximised. It is quadratic, as a reduction's QUBO is.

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


def to_cqm(problem: PublicProblem) -> Any:
    """A `dimod.ConstrainedQuadraticModel`, with integers as integers. A range becomes two rows.

    Args:
        problem: A `Model` or a `Polynomial` of degree 2 at most. It is negated if it is maximised.

    >>> import pubobench as pb
    >>> from pubobench.interop import to_cqm
    >>> n = pb.integer("n", 0, 9)
    >>> to_cqm(pb.Model(n * n, [n >= 2])).objective.energy({"n": 3}).item()
    9.0
    """
    import dimod

    def listed(terms: Terms, sign: int = 1) -> list[tuple[Any, ...]]:
        if (degree := max(map(len, terms), default=0)) > 2:
            raise InputError(f"dimod's constrained model holds degree 2, not {degree}")
        return [(*map(plain, key), sign * float(weight)) for key, weight in terms.items()]

    def plain(label: Any) -> Any:
        if isinstance(label, Digit):
            return plain(label.name), "bit", label.place
        return str(label) if isinstance(label, Grid | Helper) else portable(label)

    stated, made = unspelt(inner_problem(problem), spins=True), dimod.ConstrainedQuadraticModel()
    for label, first in stated.variables.items():
        if first and first.step == 1:
            made.add_variable(
                "INTEGER", plain(label), lower_bound=first.lower, upper_bound=first.upper
            )
        else:
            made.add_variable("SPIN" if first else "BINARY", plain(label))
    made.set_objective(listed(stated.objective, -1 if stated.maximize else 1))
    for name, terms, sense, limit in stated.rows:
        while name in made.constraints:
            name += "'"
        made.add_constraint_from_iterable(
            listed(terms), "==" if sense == "=" else sense, limit, name
        )
    return made


def to_qubovert(problem: Polynomial) -> Any:
    """A `qubovert.PUSO` or `PUBO`. Variables in no term are left out: qubovert mishandles them.

    Args:
        problem: It is negated if it is maximised.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
    >>> from pubobench.interop import to_qubovert
    >>> to_qubovert(p)
    {('a', 'b'): 2.0}
    """
    _refuse_model(problem)
    qubovert = require("qubovert", "qubovert")
    kind = qubovert.PUSO if problem.domain == "spin" else qubovert.PUBO
    return kind(problem.minimization().to_dict())


def to_sympy(problem: Polynomial) -> Any:
    """The energy as an expression, with a symbol named after each label.

    Args:
        problem: It keeps its sign, even if it is maximised.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
    >>> from pubobench.interop import to_sympy
    >>> to_sympy(p)
    2*a*b
    """
    _refuse_model(problem)
    sympy = require("sympy", "sympy")
    symbols = dict(
        zip(problem.variables, map(sympy.Symbol, label_texts(problem.variables)), strict=True)
    )
    terms = (
        sympy.Mul(int(w) if w.is_integer() else w, *map(symbols.get, key))
        for key, w in problem.to_dict().items()
    )
    return sympy.Add(*terms)


def to_tensors(problem: Polynomial) -> list[Array]:
    """Upper-triangular tensors of degree 0, 1, 2, ..., with axes in the order of `variables`.

    Args:
        problem: It is negated if it is maximised.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b"): 2}, "spin")
    >>> from pubobench.interop import to_tensors
    >>> to_tensors(p)[2].tolist()
    [[0.0, 2.0], [0.0, 0.0]]
    """
    _refuse_model(problem)
    problem = problem.minimization()
    if 8 * problem.size**problem.degree > MAX_BYTES:
        raise TooLargeError(
            f"a tensor of degree {problem.degree} in {problem.size} variables takes over "
            f"{MAX_BYTES >> 20} MiB"
        )
    tensors = [np.zeros((problem.size,) * degree) for degree in range(max(problem.degree, 1) + 1)]
    tensors[0][()] = problem.offset
    for block in problem.blocks:
        tensors[block.degree][tuple(block.rows.T)] = block.weights
    return tensors


def _refuse_model(problem: object) -> None:
    if isinstance(problem, Model) or getattr(problem, "helpers", None):
        raise InputError(
            "a Model's constraints would be lost; give its objective, or quadratize(model).qubo, "
            "or use to_cqm"
        )
