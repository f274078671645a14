"""Taking a user's reduction as it is given: a `Method` class, an object of one, or a function.

`routes.py` names the reduction with `method_name`, and gets a `Method` for it from `as_method`.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ...core import terms as ops
from ...core.errors import InputError
from ...core.modelling.polynomial import Polynomial
from ...core.terms.bare_polynomial import BarePolynomial
from ...reduce.method import Method, Quadratic, from_dict
from .function import function_name

_SCALE = "penalty_scale"
"""The argument by which a function asks for the penalty scale."""


def method_name(reduction: object) -> str:
    """Name a reduction for the tables. An object's or a partial's settings are part of its name."""
    if isinstance(reduction, str):
        return reduction
    if isinstance(reduction, Method):
        return _with_settings(type(reduction).__name__, vars(reduction))
    if isinstance(reduction, type) and issubclass(reduction, Method):
        if inspect.isabstract(reduction):
            raise InputError(f"{reduction.__name__} needs the methods estimate and reduce")
        return reduction.__name__
    if isinstance(reduction, type) or not callable(reduction):
        raise InputError(
            f"a reduction is a name, a function, or a Method's class or object, not {reduction!r}"
        )
    settings = getattr(reduction, "keywords", None)
    if settings is None and not inspect.isroutine(reduction):
        settings = getattr(reduction, "__dict__", None)
    return _with_settings(function_name(reduction), settings or {})


def _with_settings(name: str, settings: Mapping[str, Any]) -> str:
    """Add the public numbers and texts among the settings to a name, as in mine(weight=2)."""
    shown = [
        f"{key}={value}"
        for key, value in settings.items()
        if isinstance(value, int | float | str) and not key.startswith("_")
    ]
    return f"{name}({','.join(shown)})" if shown else name


def as_method(reduction: Any) -> type[Method] | Method:
    """Wrap a function as a `Method`. A class or a `Method` object stays as it is."""
    if isinstance(reduction, type | Method):
        return reduction
    return FunctionMethod(reduction)


class FunctionMethod(Method):
    """A user's function as a reduction.

    The function gets the problem in bits, and returns a QUBO. The labels that it adds are the
    ancillas. It always sees the variables as 0, 1, 2 and so on, as it has to in a comparison, so
    that the QUBO that `verify` has checked is the one that `compare` measures.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        plain = function.func if isinstance(function, functools.partial) else function
        self.exact = getattr(plain, "exact", False) is True  # type: ignore[misc]
        is_bound = _SCALE in getattr(function, "keywords", {})
        takes_scale = _SCALE in inspect.signature(function).parameters
        self.penalties = takes_scale and not is_bound  # type: ignore[misc]

    def estimate(self, problem: BarePolynomial) -> int:
        return ops.expansion_size(problem.blocks) if problem.domain == "spin" else problem.num_terms

    def reduce(self, problem: BarePolynomial, penalty_scale: float) -> Quadratic:
        problem = problem.unlabelled()
        in_bits = Polynomial.of(problem.to_domain("binary"))
        scale = {_SCALE: penalty_scale} if self.penalties else {}
        qubo = self._checked(self._function(in_bits, **scale))

        # The problem's variables keep their places, and the new labels come after them.
        places = {label: place for place, label in enumerate(problem.variables)}
        for label in qubo.variables:
            places.setdefault(label, len(places))
        renumbering = {old: places[label] for old, label in enumerate(qubo.variables)}
        blocks = from_dict(ops.as_dict(qubo.blocks), renumbering)
        offset = ops.constant(qubo.offset - problem.offset)
        return Quadratic([offset, *blocks], len(places) - problem.size)

    def _checked(self, returned: object) -> BarePolynomial:
        """Turn what the function has returned into a QUBO in bits."""
        name = function_name(self._function)
        if isinstance(returned, Mapping):
            returned = Polynomial(returned, "binary")
        if not isinstance(returned, Polynomial):
            raise InputError(
                f"{name} must return a Polynomial or a dict of terms, not {type(returned).__name__}"
            )
        if returned.degree > 2:
            raise InputError(f"{name} has returned terms of degree {returned.degree}, and no QUBO")
        if returned.maximize:
            raise InputError(f"{name} must return a QUBO that is to be minimised")
        return returned.to_domain("binary")
