"""Samples as Python holds them: a dimod sample set, an array, a frame, or counts by bit string."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from ...core.terms.labels import as_saved, portable
from .sample_set import Meaning, Samples, count_column, is_energy


def _refusal(cause: str, at: int | None) -> Exception:
    return InputError(cause if at is None else f"sample {at}: {cause}")


def samples_from(given: Any, meaning: Meaning) -> Samples:
    """Variables go by the QUBO's labels, or else by position: as 0, 1, ... or x0, x1, ..."""
    if hasattr(given, "record") and hasattr(given, "variables"):
        values = given.record.sample[:, _places(list(given.variables), meaning)]
        return meaning.of_values(values, given.record.num_occurrences, _refusal)
    if isinstance(given, pd.DataFrame):
        return _from_frame(given, meaning)
    if isinstance(given, pd.Series):
        given = given.to_dict()
    if isinstance(given, Mapping):
        labels = set(meaning.qubo.variables)
        if all(_is_digits(key) and key not in labels for key in given) and _are_strings(
            given, meaning
        ):
            return meaning.of_strings(list(given), list(given.values()), _refusal)
        given = [given]
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, np.ndarray):
        given = _listed(given)
    if len(given) and all(isinstance(row, str) for row in given):
        return meaning.of_strings(list(given), None, _refusal)
    if len(given) and all(isinstance(row, Mapping) for row in given):
        given = [_values_of(row, meaning) for row in given]
    return meaning.of_values(_rows(given, meaning), None, _refusal)


def _values_of(row: Mapping[Any, Any], meaning: Meaning) -> Any:
    """An integer may be there by its value, in place of its digits."""
    qubo = meaning.qubo
    if _found(list(row), meaning) is None and (qubo.has_integers or qubo.helpers):
        return np.where(qubo.bits(row), 1, -1 if qubo.domain == "spin" else 0)
    return np.array(list(row.values()))[_places(list(row), meaning)]


def _is_digits(key: object) -> bool:
    return isinstance(key, str) and key.replace(" ", "").isdigit()


def _are_strings(given: Mapping[str, Any], meaning: Meaning) -> bool:
    """As against the positions "0", "1", "2", ..."""
    return set(given) != set(map(str, range(meaning.qubo.size)))


def _listed(given: Any) -> list[Any]:
    try:
        return list(given)
    except TypeError:
        raise InputError(
            "samples are a dimod sample set, an array, a frame, or counts by bit string; "
            f"not {type(given).__name__}"
        ) from None


def _rows(given: Any, meaning: Meaning) -> Any:
    size = meaning.qubo.size
    try:
        values = np.atleast_2d(np.asarray(given, float)) if len(given) else np.empty((0, size))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape[1:] != (size,):
        raise InputError(f"a sample must have {size} values, one for each variable of the QUBO")
    return values


def _found(names: Sequence[Any], meaning: Meaning) -> list[int] | None:
    place, labels = {name: at for at, name in enumerate(names)}, meaning.qubo.variables
    positions = range(len(labels))
    spellings = (
        labels,
        map(portable, labels),
        map(as_saved, labels),
        positions,
        map(str, positions),
        map("x{}".format, positions),
    )
    for spelling in spellings:
        found = [place.get(name, -1) for name in spelling]
        if -1 not in found:
            return found
    return None


def _places(names: Sequence[Any], meaning: Meaning) -> list[int]:
    """Where each of the QUBO's variables stands among `names`, which must have no other."""
    found = _found(names, meaning)
    if found is None or len(names) != len(found):
        raise InputError(
            f"the samples' {len(names)} variables are not the QUBO's {meaning.qubo.size}, by "
            "label or by position"
        )
    return found


def _from_frame(frame: pd.DataFrame, meaning: Meaning) -> Samples:
    """Other columns, such as a machine's own energies, are passed over."""
    names, places = list(frame.columns), _found(list(frame.columns), meaning)
    others = [None if at in set(places or ()) else name for at, name in enumerate(names)]
    at = count_column(others, _refusal)
    counts = None if at is None else frame.iloc[:, at].to_numpy()
    if places is not None:
        if {meaning.qubo.size, str(meaning.qubo.size), f"x{meaning.qubo.size}"} & set(others):
            raise InputError(f"the samples have more variables than the QUBO's {meaning.qubo.size}")
        return meaning.of_values(_rows(frame.iloc[:, places], meaning), counts, _refusal)
    columns = [frame.index, *(frame.iloc[:, k] for k in range(len(names)))]
    strings = [column for column in columns if all(map(meaning.is_string, column))]
    if not strings and (meaning.qubo.has_integers or meaning.qubo.helpers):
        rows = [_values_of(row, meaning) for row in frame.to_dict("records")]
        return meaning.of_values(_rows(rows, meaning), counts, _refusal)
    if len(strings) != 1:
        raise InputError("the frame needs a column for each variable, or one of bit strings")
    numbers = frame.loc[:, list(map(is_energy, names))].select_dtypes("number").to_numpy(float).T
    return meaning.of_strings(list(strings[0]), counts, _refusal, list(numbers))
