"""A sweep: lists of values for options and for the time limit, and the variants that they make."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...core.errors import InputError, TooLargeError
from ...core.output import number_text
from ...core.spelling import setting

TIME_LIMIT = "time_limit"
_MOST_VARIANTS = 1000

Sweep = dict[str, list[Any]]
"""Under `SOLVER.OPTION` or `SOLVER/REDUCTION.OPTION`, or under `time_limit` for all solvers."""


def checked_sweep(given: Any) -> Sweep:
    """A campaign file's dotted keys come as tables within tables."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"{setting('sweep')} maps names to lists, as in {{'anneal.steps': [10, 100]}}"
        )
    found: Sweep = {}
    for key, values in given.items():
        if isinstance(values, Mapping):
            found |= checked_sweep({f"{key}.{name}": own for name, own in values.items()})
            continue
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        values = list(itertools.islice(values, _MOST_VARIANTS + 1)) if is_list else []
        if not values:
            raise InputError(f"{setting('sweep')} needs a list of values for {key!r}")
        if len(values) > _MOST_VARIANTS:
            raise TooLargeError(
                f"{setting('sweep')} has over {_MOST_VARIANTS:,} values for {key!r}"
            )
        plain = [value.item() if isinstance(value, np.generic) else value for value in values]
        if None in plain and str(key).endswith(TIME_LIMIT):
            raise InputError(f"{setting('sweep')} needs numbers for {key!r}")
        if len(set(map(_text, plain))) < len(plain):
            raise InputError(f"{setting('sweep')} has a value twice for {key!r}")
        found[str(key).replace("time-limit", TIME_LIMIT)] = plain
    return found


def keys_for(sweep: Sweep, solver: str, reduction: str) -> dict[str, str]:
    """For each option of this route that is swept, its key. The more specific one wins."""
    found = {TIME_LIMIT: TIME_LIMIT} if TIME_LIMIT in sweep else {}
    for prefix in (f"{solver}.", f"{solver}/{reduction}."):
        found |= {key.removeprefix(prefix): key for key in sweep if key.startswith(prefix)}
    return found


def variants(sweep: Sweep, keys: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """Every combination. With nothing swept, that is one empty one."""
    lists = [sweep[key] for key in keys.values()]
    if np.prod([float(len(own)) for own in lists]) > _MOST_VARIANTS:
        raise TooLargeError(f"the sweep makes over {_MOST_VARIANTS:,} variants of one route")
    return (dict(zip(keys, values, strict=True)) for values in itertools.product(*lists))


def variant_name(solver: str, values: Mapping[str, Any]) -> str:
    settings = ",".join(f"{name}={_text(value)}" for name, value in values.items())
    return f"{solver}[{settings}]" if values else solver


def _text(value: Any) -> str:
    return number_text(value) if isinstance(value, float) else str(value)
