"""Instance families, and the short names that stand for an instance wherever a file can.

This file turns a name such as `labs:30` into a problem. The benchmark families are in `cubic.py`,
`labs.py`, `ensembles.py` and `planted.py`. The two applications are protein folding, in
`lattice.py` and `folding.py`, and electronic structure, in `molecules.py` and `copies.py`.
"""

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
"""Each family's module, the function there that makes an instance, and an example of a name."""
RANDOM = ("xorsat", "wishart", "tile", "ksat", "sk", "pspin", "maxcut")
"""The families that take a size first, and a seed."""
BY_SIZE = (*RANDOM, "labs")
"""The families whose first argument is a size."""


def is_family(name: str) -> bool:
    """Say whether a name is that of an instance of a family, rather than of a file."""
    return ":" in name and name.partition(":")[0] in FAMILIES


def from_name(name: str) -> Solved:
    """Make the instance that a name stands for, with its optimum if that is known.

    A name is `family:argument,key=value,...`, with the arguments of the family's function.
    """
    family, _, rest = name.partition(":")
    module, function, example = FAMILIES[family]
    make = getattr(importlib.import_module(f".{module}", __name__), function)
    positional = []
    keywords = {}
    for part in rest.split(","):
        key, equals, text = part.partition("=")
        if equals:
            keywords[key] = _value(text)
        else:
            positional.append(_value(part))
    try:
        arguments = inspect.signature(make).bind(*positional, **keywords)
    except TypeError as error:
        raise InputError(f"{name}: {error}; an example is {example}") from None
    instance = make(*arguments.args, **arguments.kwargs)
    return instance if isinstance(instance, Solved) else Solved(instance, None)


def _value(text: str) -> int | float | str:
    """Read an argument as a number if it is one. Words such as "nan" and "inf" stay text."""
    if not text[-1:].isdigit():
        return text
    for number_type in (int, float):
        try:
            return number_type(text)
        except ValueError:
            continue
    return text
