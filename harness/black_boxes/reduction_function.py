"""A user's reduction as it is given: a class, an object of one, or a plain function."""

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


def method_name(reduction: Any) -> str:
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
    shown = [
        f"{key}={value}"
        for key, value in settings.items()
        if isinstance(value, int | float | str) and not key.startswith("_")
    ]
    return f"{name}({','.join(shown)})" if shown else name


def as_method(reduction: Any) -> type[Method] | Method:
    if isinstance(reduction, type | Method):
        return reduction
    return FunctionMethod(reduction)


class FunctionMethod(Method):
    """Calls a function with the problem in bits. Labels that it adds are the ancillas."""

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
        in_bits = Polynomial.of(problem.to_domain("binary"))
        scale = {_SCALE: penalty_scale} if self.penalties else {}
        qubo = self._checked(self._function(in_bits, **scale))
        places = {label: place for place, label in enumerate(problem.variables)}
        for label in qubo.variables:
            places.setdefault(label, len(places))
        blocks = from_dict(
            ops.as_dict(qubo.blocks), dict(enumerate(map(places.__getitem__, qubo.variables)))
        )
        offset = ops.constant(qubo.offset - problem.offset)
        return Quadratic([offset, *blocks], len(places) - problem.size)

    def _checked(self, returned: Any) -> BarePolynomial:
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
