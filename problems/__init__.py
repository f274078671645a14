"""Instance families, and the short names that stand for an instance wherever a file can."""

import importlib
import inspect

from ..core.errors import InputError
from .planted import Solved

FAMILIES = {
    "cubic": ("cubic", "random_cubic", "cubic:1,size=50,seed=0"),
    "labs": ("labs", "with_optimum", "labs:30"),
    "xorsat": ("planted", "xorsat", "xorsat:48,seed=0"),
    "wishart": ("planted", "wishart", "wishart:40,alpha=0.75"),
    "tile": ("planted", "tile", "tile:8,p1=0.2,p2=0.5,p3=0.1"),
    "ksat": ("ensembles", "ksat", "ksat:50,k=3,ratio=4.267"),
    "sk": ("ensembles", "sk", "sk:50"),
    "pspin": ("ensembles", "pspin", "pspin:30,p=3"),
    "maxcut": ("ensembles", "maxcut", "maxcut:60,density=0.5"),
    "fold": ("folding", "folding_problem", "fold:PSVKMA"),
    "molecule": ("molecules", "molecule_problem", "molecule:H2,distance=0.74,copies=4,sector=1"),
}
RANDOM = ("xorsat", "wishart", "tile", "ksat", "sk", "pspin", "maxcut")
"""Those that take a size first, and a seed."""
BY_SIZE = (*RANDOM, "labs")


def is_family(name: str) -> bool:
    return ":" in name and name.partition(":")[0] in FAMILIES


def from_name(name: str) -> Solved:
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
    made = make(*arguments.args, **arguments.kwargs)
    return made if isinstance(made, Solved) else Solved(made, None)


def _value(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text) if text[-1:].isdigit() else text
        except ValueError:
            continue
    return text
