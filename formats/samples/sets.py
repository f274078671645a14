"""Finding the sets of samples within nested dicts and lists, and choosing one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .context import Context
from .libraries import is_a, is_dimod_row, parts_of, reader_for
from .objects import from_object, is_column, is_list, is_real
from .outcomes import is_outcome, is_plainly_outcome
from .roles import COUNTS, ENERGIES, OUTCOMES, SHARES, names_per_cents, role_of
from .samples import Samples
from .table import SampleTable, from_table

_DEEPEST = 8
_NAMING_KEYS = ("variables", "labels", "names", "variable_labels", "columns")


class Found(NamedTuple):
    """A set of samples, and where it is."""

    samples: Any
    keys: tuple[Any, ...]
    """The keys and the indexes that lead to it."""
    holders: tuple[Any, ...]
    """For each of `keys`, the dict or the list that has it."""

    @property
    def path(self) -> str:
        return "/".join(map(str, self.keys))


def from_nested(given: Any, context: Context) -> Samples:
    """Read the one set of samples in an object, or the one that the option `key` chooses."""
    found = list(_sets_in(given, (), (), context))
    if not found or not found[0].keys:
        return from_object(given, context)  # Where there is no set, this says why.
    chosen = _chosen(found, context)
    samples = from_object(chosen.samples, context)
    return _with_neighbours(samples, chosen, found, context)


def _chosen(found: list[Found], context: Context) -> Found:
    key = context.options.key
    matching = found
    if key is not None:
        matching = [each for each in found if each.path == key]
        matching = matching or [each for each in found if f"/{key}/" in f"/{each.path}/"]
        context.is_key_used = True
    if len(matching) != 1:
        raise context.several_sets_error([each.path for each in found])
    return matching[0]


def _sets_in(
    given: Any, keys: tuple[Any, ...], holders: tuple[Any, ...], context: Context
) -> Iterator[Found]:
    parts = parts_of(given)
    if parts is None and _is_set(given, keys, context):
        yield Found(given, keys, holders)
        return
    if parts is None and isinstance(given, Mapping):
        parts = dict(given)
    elif parts is None and isinstance(given, list | tuple):
        parts = {} if all(map(is_real, given)) else dict(enumerate(given))
    if parts and len(keys) < _DEEPEST:
        for key, part in parts.items():
            yield from _sets_in(part, (*keys, key), (*holders, given), context)


def _is_set(given: Any, keys: tuple[Any, ...], context: Context) -> bool:
    """Say whether this is a set of samples, rather than what holds sets or what describes them."""
    if reader_for(given) or is_a(given, "pandas", "DataFrame", "Series"):
        return True
    if isinstance(given, Mapping):
        return _is_assignment(given, context) or _looks_like_counts(given, keys, context)
    is_announced = not keys or role_of(keys[-1]) == OUTCOMES
    if isinstance(given, str):
        return is_announced and is_outcome(given)
    if not is_list(given) or not len(given):
        return False
    first = given[0]
    if is_dimod_row(first):
        return True
    if isinstance(first, Mapping):
        return _is_assignment(first, context) or _is_record(first, context)
    if is_list(first):
        holds_containers = any(isinstance(each, Mapping) for each in first[:1])
        is_of_size = len(first) == context.size or any(isinstance(each, str) for each in first[:1])
        is_row = all(is_real(each) or is_outcome(each) for each in first)
        return not holds_containers and (not keys or (is_row and (is_announced or is_of_size)))
    if is_real(first):
        return not keys or (is_announced and len(given) == context.size)
    if isinstance(first, str):
        return not keys or is_plainly_outcome(first, context.size)
    return not keys and is_a(first, "pandas", "Series")


def _is_assignment(given: Mapping[Any, Any], context: Context) -> bool:
    """Say whether its keys are the variables, each with a value or with a list of values."""
    names = list(given)
    if len(names) < 1 or not context.names.cover(names):
        return False
    known = context.names.match(names).known
    value: Any = given[names[known[0]]] if known else 0
    if is_list(value):
        return all(map(is_real, value[:1]))
    if is_column(value) and not context.names.cover(list(value)):
        return True
    if is_column(value) and not context.names.match(names).is_positional:
        return context.names.match(list(value)).is_positional
    return not isinstance(value, Mapping) and not reader_for(value)


def _looks_like_counts(given: Mapping[Any, Any], keys: tuple[Any, ...], context: Context) -> bool:
    """Say whether a dict is keyed by outcomes, or stands under a key that says so."""
    if not given or any(isinstance(value, Mapping | list | tuple) for value in given.values()):
        return False
    if any(is_plainly_outcome(key, context.size) for key in given):
        return not any(reader_for(value) or parts_of(value) for value in given.values())
    is_announced = not keys or role_of(keys[-1]) in (COUNTS, SHARES, OUTCOMES)
    return is_announced and all(map(is_real, given.values()))


def _is_record(given: Mapping[Any, Any], context: Context) -> bool:
    """Say whether it holds one sample, beside such things as its count and its energy."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            if _is_assignment(value, context):
                return True
            continue
        may_be_sample = role_of(key) == OUTCOMES or isinstance(value, str)
        if may_be_sample and is_plainly_outcome(value, context.size):
            return True
    return False


def _with_neighbours(
    samples: Samples, chosen: Found, found: list[Found], context: Context
) -> Samples:
    """Take names, weights and energies from the keys beside a set, and warn of the other keys."""
    leading_to_sets = {each.keys[: at + 1] for each in found for at in range(len(each.keys))}
    unused = []
    for depth, holder in enumerate(chosen.holders):
        if not isinstance(holder, Mapping):
            continue
        is_nearest = depth == len(chosen.holders) - 1
        # Counts say more than shares, and so come before them.
        for key, value in sorted(holder.items(), key=lambda item: role_of(item[0]) == SHARES):
            if (*chosen.keys[:depth], key) in leading_to_sets:
                continue
            # With several sets side by side, a list beside them may belong to any of them.
            is_alone = sum(each.keys[:depth] == chosen.keys[:depth] for each in found) == 1
            described = _described(samples, key, value, is_nearest and is_alone, context)
            if described is None:
                unused.append(key)
            else:
                samples = described
    context.warn_of_unused("key", unused)
    return samples


def _described(
    samples: Samples, key: Any, value: Any, is_its_own: bool, context: Context
) -> Samples | None:
    """Add what one key says of the samples. None if it says nothing that is understood.

    Only a key that `is_its_own` can have a value for each sample.
    """
    role = role_of(key)
    count = len(samples.values)
    if key in _NAMING_KEYS and is_list(value) and samples.names is None:
        if len(value) != samples.values.shape[1]:
            raise context.error(f"{key!r} does not have one name for each value of a sample")
        if samples.are_digits:
            return None  # A bit string may run either way along these names.
        names = [tuple(name) if isinstance(name, list) else name for name in value]
        named = from_table(SampleTable(names, samples.values), context)
        return replace(samples, values=named.values, names=named.names)
    if role == COUNTS and "shots" in key.lower() and isinstance(value, int):
        return replace(samples, shots=value or None)
    values = list(value) if is_list(value) else [value]
    if not is_its_own or len(values) != count or not all(map(is_real, values)):
        return None
    if role == ENERGIES:
        return replace(samples, energies=[*samples.energies, np.array(values, float)])
    is_size = key == "n" and not is_list(value)  # A lone n is more often the number of variables.
    if role in (COUNTS, SHARES) and samples.weights is None and not is_size:
        return replace(
            samples,
            weights=np.array(values),
            are_shares=role == SHARES,
            are_per_cents=names_per_cents(key),
        )
    return None
