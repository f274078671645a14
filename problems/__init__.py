"""Instance families, and the short names that stand for an instance wherever a file can."""

import importlib
import inspect

from ..core.algebra.polynomial import Polynomial
from ..core.errors import InputError

FAMILIES = {
    "cubic": ("cubic", "random_cubic", "cubic:1,size=50,seed=0"),
    "labs": ("labs", "labs", "labs:30"),
    "fold": ("folding", "folding_problem", "fold:PSVKMA"),
    "molecule": ("molecules", "molecule_problem", "molecule:H2,distance=0.74,copies=4,sector=1"),
}


def is_family(name: str) -> bool:
    return ":" in name and name.partition(":")[0] in FAMILIES


def from_name(name: str) -> Polynomial:
    """`family:argument,key=value,...`, with the arguments of the family's function."""
    family, _, rest = name.partition(":")
    module, function, example = FAMILIES[family]
    make = getattr(importlib.import_module(f".{module}", __name__), function)
    parts = [part.partition("=") for part in rest.split(",")]
    try:
        arguments = inspect.signature(make).bind(
            *(_value(text) for text, equals, _ in parts if not equals),
            **{key: _value(text) for key, equals, text in parts if equals},
        )
    except TypeError as error:
        raise InputError(f"{name}: {error}; an example is {example}") from None
    problem: Polynomial = make(*arguments.args, **arguments.kwargs)
    return problem


def _value(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text) if text[-1:].isdigit() else text
        except ValueError:
            continue
    return text
