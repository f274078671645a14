"""Finding the sets of samples within nested dicts and lists, and choosing one.

Every object and every JSON document comes through `from_nested`. It searches for whatever looks
like a set of samples, has `objects.py` read the chosen one, and then takes names, counts and
energies from the keys beside it. A set is *announced* if it is at the top, or under a key such as
"samples" or "counts"; less is then asked of its looks.
"""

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
"""How many levels of dicts and lists are searched."""
_NAMING_KEYS = ("variables", "labels", "names", "variable_labels", "columns")
"""The keys under which a list beside the samples may name their columns."""


class FoundSet(NamedTuple):
    """A set of samples, and where it is."""

    samples: Any
    keys: tuple[Any, ...]
    """The keys and the indexes that lead to it."""
    holders: tuple[Any, ...]
    """The dict, list or library's object that has each of `keys`."""

    @property
    def path(self) -> str:
        """The keys as the option `key` spells them, such as "results/0/counts"."""
        return "/".join(map(str, self.keys))


def from_nested(document: object, context: Context) -> Samples:
    """Read the one set of samples in an object, or the one that the option `key` chooses."""
    sets = list(_sets_in(document, (), (), context))
    if not sets or not sets[0].keys:
        return from_object(document, context)  # Where there is no set, this says why.
    chosen = _chosen(sets, context)
    samples = from_object(chosen.samples, context)
    return _with_neighbours(samples, chosen, sets, context)


def _chosen(sets: list[FoundSet], context: Context) -> FoundSet:
    """Pick the only set, or the one whose path is the option `key`, or else contains it."""
    key = context.options.key
    matching = sets
    if key is not None:
        matching = [candidate for candidate in sets if candidate.path == key]
        if not matching:
            matching = [candidate for candidate in sets if f"/{key}/" in f"/{candidate.path}/"]
        context.is_key_used = True
    if len(matching) != 1:
        raise context.several_sets_error([candidate.path for candidate in sets])
    return matching[0]


def _sets_in(
    node: Any, keys: tuple[Any, ...], holders: tuple[Any, ...], context: Context
) -> Iterator[FoundSet]:
    """Find the sets of samples at or below a node, to which `keys` and `holders` lead."""
    parts = parts_of(node)
    if parts is None and _is_set(node, keys, context):
        yield FoundSet(node, keys, holders)
        return
    if parts is None and isinstance(node, Mapping):
        parts = dict(node)
    elif parts is None and isinstance(node, list | tuple):
        parts = {} if all(map(is_real, node)) else dict(enumerate(node))
    if parts and len(keys) < _DEEPEST:
        for key, part in parts.items():
            yield from _sets_in(part, (*keys, key), (*holders, node), context)


def _is_set(node: Any, keys: tuple[Any, ...], context: Context) -> bool:
    """Say whether this is a set of samples, rather than what holds sets or what describes them."""
    if reader_for(node) or is_a(node, "pandas", "DataFrame", "Series"):
        return True
    if isinstance(node, Mapping):
        return _is_assignment(node, context) or _looks_like_counts(node, keys, context)
    is_announced = not keys or role_of(keys[-1]) == OUTCOMES
    if isinstance(node, str):
        return is_announced and is_outcome(node)
    if not is_list(node) or not len(node):
        return False
    first = node[0]
    if is_dimod_row(first):
        return True
    if isinstance(first, Mapping):
        return _is_assignment(first, context) or _is_record(first, context)
    if is_list(first):
        return _are_rows_of_samples(first, not keys, is_announced, context)
    if is_real(first):
        return not keys or (is_announced and len(node) == context.size)
    if isinstance(first, str):
        return not keys or is_plainly_outcome(first, context.size)
    return not keys and is_a(first, "pandas", "Series")


def _are_rows_of_samples(first: Any, is_at_top: bool, is_announced: bool, context: Context) -> bool:
    """Say whether a list of lists is a set of samples, judging by the `first` of those lists."""
    starts_with_dict = any(isinstance(cell, Mapping) for cell in first[:1])
    starts_with_text = any(isinstance(cell, str) for cell in first[:1])
    is_of_size = len(first) == context.size or starts_with_text
    is_row = all(is_real(cell) or is_outcome(cell) for cell in first)
    if starts_with_dict:
        return False
    return is_at_top or (is_row and (is_announced or is_of_size))


def _is_assignment(mapping: Mapping[Any, Any], context: Context) -> bool:
    """Say whether a dict's keys are the variables, each with a value or a list of values."""
    names = list(mapping)
    if len(names) < 1 or not context.names.cover(names):
        return False
    known = context.names.match(names).known
    value: Any = mapping[names[known[0]]] if known else 0
    if is_list(value):
        return all(map(is_real, value[:1]))
    # Numbers under 0, 1, 2, ... are either one variable's column or a whole sample by position.
    if is_column(value) and not context.names.cover(list(value)):
        return True
    if is_column(value) and not context.names.match(names).is_positional:
        return context.names.match(list(value)).is_positional
    return not isinstance(value, Mapping) and not reader_for(value)


def _looks_like_counts(mapping: Mapping[Any, Any], keys: tuple[Any, ...], context: Context) -> bool:
    """Say whether a dict is keyed by outcomes, or stands under a key that says so."""
    if not mapping or any(isinstance(value, Mapping | list | tuple) for value in mapping.values()):
        return False
    if any(is_plainly_outcome(key, context.size) for key in mapping):
        return not any(reader_for(value) or parts_of(value) for value in mapping.values())
    is_announced = not keys or role_of(keys[-1]) in (COUNTS, SHARES, OUTCOMES)
    return is_announced and all(map(is_real, mapping.values()))


def _is_record(mapping: Mapping[Any, Any], context: Context) -> bool:
    """Say whether a dict holds one sample, beside such things as its count and its energy."""
    for key, value in mapping.items():
        if isinstance(value, Mapping):
            if _is_assignment(value, context):
                return True
            continue
        may_be_sample = role_of(key) == OUTCOMES or isinstance(value, str)
        if may_be_sample and is_plainly_outcome(value, context.size):
            return True
    return False


def _with_neighbours(
    samples: Samples, chosen: FoundSet, sets: list[FoundSet], context: Context
) -> Samples:
    """Take names, weights and energies from the keys beside a set, and warn of the other keys."""
    leading_to_sets = {
        other.keys[:length] for other in sets for length in range(1, len(other.keys) + 1)
    }
    unused = []
    for depth, holder in enumerate(chosen.holders):
        if not isinstance(holder, Mapping):
            continue
        is_nearest = depth == len(chosen.holders) - 1
        way_to_holder = chosen.keys[:depth]
        # Counts say more than shares, and so come before them.
        for key, value in sorted(holder.items(), key=lambda item: role_of(item[0]) == SHARES):
            if (*way_to_holder, key) in leading_to_sets:
                continue
            # With several sets side by side, a list beside them may belong to any of them.
            is_alone = sum(other.keys[:depth] == way_to_holder for other in sets) == 1
            described = _described(samples, key, value, is_nearest and is_alone, context)
            if described is None:
                unused.append(key)
            else:
                samples = described
    context.warn_of_unused("key", unused)
    return samples


def _described(
    samples: Samples, key: Any, value: Any, is_of_this_set: bool, context: Context
) -> Samples | None:
    """Add what one key says of the samples. Give None if it says nothing that is understood.

    `is_of_this_set` says that the key stands right beside these samples and no others. Only then
    can it have a value for each sample.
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
    if not is_of_this_set or len(values) != count or not all(map(is_real, values)):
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
