"""A sweep: lists of values for options and for the time limit, and the variants that they make.

`plan.py` makes an arm of each variant, with a name such as `anneal[steps=100]`.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError, TooLargeError
from ...core.output import number_text
from ...core.spelling import setting

TIME_LIMIT = "time_limit"
_MOST_VARIANTS = 1000
"""The most values that a key may have, and the most variants of one route."""

Sweep = dict[str, list[Any]]
"""The values to try, under `SOLVER.OPTION`, `SOLVER/REDUCTION.OPTION` or `time_limit`.

The time limit is swept for all solvers.
"""


def checked_sweep(table: object) -> Sweep:
    """Check the user's sweep, and flatten it: a campaign file's dotted keys come nested."""
    if not isinstance(table, Mapping):
        raise InputError(
            f"{setting('sweep')} maps names to lists, as in {{'anneal.steps': [10, 100]}}"
        )
    sweep: Sweep = {}
    for key, values in table.items():
        if isinstance(values, Mapping):
            sweep |= checked_sweep({f"{key}.{name}": inner for name, inner in values.items()})
        else:
            sweep[str(key).replace("time-limit", TIME_LIMIT)] = _checked_values(key, values)
    return sweep


def _checked_values(key: object, values: object) -> list[Any]:
    """List the values of one key, with Python's numbers in place of NumPy's."""
    listed = []
    if isinstance(values, Iterable) and not isinstance(values, str):
        listed = list(itertools.islice(values, _MOST_VARIANTS + 1))  # It may never end.
    if not listed:
        raise InputError(f"{setting('sweep')} needs a list of values for {key!r}")
    if len(listed) > _MOST_VARIANTS:
        raise TooLargeError(f"{setting('sweep')} has over {_MOST_VARIANTS:,} values for {key!r}")
    plain = [value.item() if isinstance(value, np.generic) else value for value in listed]
    if None in plain and str(key).endswith(TIME_LIMIT):
        raise InputError(f"{setting('sweep')} needs numbers for {key!r}")
    if len(set(map(_text, plain))) < len(plain):
        raise InputError(f"{setting('sweep')} has a value twice for {key!r}")
    return plain


def keys_for(sweep: Sweep, solver: str, reduction: str) -> dict[str, str]:
    """Map each swept option of this route to its key in the sweep. The more specific key wins."""
    keys = {TIME_LIMIT: TIME_LIMIT} if TIME_LIMIT in sweep else {}
    for prefix in (f"{solver}.", f"{solver}/{reduction}."):
        keys |= {key.removeprefix(prefix): key for key in sweep if key.startswith(prefix)}
    return keys


def variants(sweep: Sweep, keys: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Give every combination of the values under these keys, each by the options' names.

    With nothing swept, there is one combination, which is empty.
    """
    lists = [sweep[key] for key in keys.values()]
    if np.prod([float(len(values_of_key)) for values_of_key in lists]) > _MOST_VARIANTS:
        raise TooLargeError(f"the sweep makes over {_MOST_VARIANTS:,} variants of one route")
    return (dict(zip(keys, values, strict=True)) for values in itertools.product(*lists))


def variant_name(solver: str, values: Mapping[str, Any]) -> str:
    """Name a variant, such as `anneal[steps=100]`. With no values, that is the solver's name."""
    settings = ",".join(f"{name}={_text(value)}" for name, value in values.items())
    return f"{solver}[{settings}]" if values else solver


def _text(value: object) -> str:
    return number_text(value) if isinstance(value, float) else str(value)
