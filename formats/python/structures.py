"""Containers of numbers as a polynomial: dicts of terms, matrices, tables and `(h, J, offset)`.

They come from Python itself, from JSON, or from a printed Python object.
"""

import dataclasses
import itertools
import numbers
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.modelling.draft import aligned
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Block, labelled_blocks
from ...core.terms.bare_polynomial import checked_terms
from ...core.terms.labels import Label
from ..doubts import check_whole_numbers, settle_diagonal
from ..origin import Origin
from ..tables import pauli
from ..tables.tensors import common_size, tensor_terms
from ..tables.termlist import OFFSET
from ..text.heading import names_coefficient
from ..text.source import MAX_NESTING
from . import frames

DOMAINS = {"ising": "spin", "spin": "spin", "pubo": "binary", "binary": "binary", "qubo": "binary"}
SETTINGS = ("domain", "vartype", "sense")
PARTS = {
    "h",
    "j",
    "q",
    "linear",
    "quadratic",
    "cubic",
    "fields",
    "couplings",
    "matrix",
    "qubo",
    "terms",
}
"""Keys under which a part of the problem may stand."""


class Pairs(list[tuple[Any, Any]]):
    """A printed dict, in which a key may come twice."""


class _Part(NamedTuple):
    labels: Sequence[Label]
    blocks: list[Block]


def stated(settings: Mapping[str, Any], origin: Origin) -> tuple[str, bool]:
    """The domain, and whether to maximise, from the `SETTINGS` beside a problem."""
    said = str(settings.get("domain", settings.get("vartype", ""))).lower()
    sense = str(settings.get("sense", "")).lower()
    if said not in ("", *DOMAINS) or sense[:3] not in ("", "min", "max"):
        raise origin.error(f"unknown domain or sense: {quoted(said)}, {quoted(sense)}")
    return origin.domain(DOMAINS.get(said)), origin.maximize(sense[:3] == "max" if sense else None)


def is_part(key: object, value: object) -> bool:
    if not isinstance(key, str) or _is_scalar(value):
        return False
    return key.lower() in PARTS or pauli.are_strings(name for name, _ in _pairs(value) or ())


def from_structure(value: Any, origin: Origin) -> Polynomial:
    pairs = _pairs(value)
    if pairs and pauli.are_strings(key for key, _ in pairs):
        return pauli.from_strings(pairs, origin)
    settings: dict[str, Any] = {}
    if pairs and any(is_part(*pair) for pair in pairs):
        value, settings = _named_parts(pairs, origin)
        if any(pauli.are_strings(key for key, _ in _pairs(part) or ()) for part in value):
            settings = {"domain": "spin", **settings}
    elif isinstance(value, tuple) and value and str(value[-1]).lower() in DOMAINS:
        value, settings = value[:-1], {"domain": value[-1]}
    domain, maximize = stated(settings, origin)
    parts = list(_Reader(origin, domain).parts(value, 0))
    if len(parts) == 1:
        return Polynomial.from_blocks(*parts[0], domain, maximize)
    labels, groups = aligned(parts)
    return Polynomial.from_blocks(labels, itertools.chain(*groups), domain, maximize)


class _Sum(tuple[Any, ...]):
    """Parts that are known to be added, whatever their shapes."""


def _named_parts(pairs: list[tuple[Any, Any]], origin: Origin) -> tuple[_Sum, dict[str, Any]]:
    parts, settings = [], {}
    for key, value in pairs:
        if str(key).lower() in SETTINGS:
            settings[key.lower()] = value
        elif is_part(key, value) or OFFSET.fullmatch(str(key)):
            parts.append(value)
        else:
            origin.warn(f"the key {quoted(key)} is passed over")
    return _Sum(parts), settings


def _is_scalar(value: object) -> bool:
    return value is None or isinstance(value, numbers.Number | str | np.generic)


def _is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple) and not isinstance(value, Pairs)


def _pairs(value: Any) -> list[tuple[Any, Any]] | None:
    """A dict's items, or a list of (term, coefficient)."""
    if isinstance(value, Pairs | Mapping):
        return list(value.items() if isinstance(value, Mapping) else value)
    if not _is_sequence(value) or isinstance(value, _Sum):
        return None
    paired = all(_is_sequence(item) and len(item) == 2 and _is_scalar(item[1]) for item in value)
    if paired and not all(isinstance(item[0], numbers.Number) for item in value):
        return list(map(tuple, value))
    return None


def _is_instance(value: object, module: str, name: str) -> bool:
    """A library that has not been imported cannot have made the value."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


@dataclasses.dataclass
class _Reader:
    origin: Origin
    domain: str
    known: set[Label] = dataclasses.field(default_factory=set)
    """The labels of the couplings, which say how to take the keys of the fields."""
    size: int | None = None

    def parts(self, value: Any, depth: int) -> Iterator[_Part]:
        if depth > MAX_NESTING:
            raise self.origin.error(f"it is nested deeper than {MAX_NESTING}", kind=TooLargeError)
        sparse = sys.modules.get("scipy.sparse")
        if isinstance(value, np.ndarray):
            yield self._tensor(np.asarray(value), as_numpy=True)
        elif sparse and sparse.issparse(value):
            yield self._tensor(value)
        elif _is_instance(value, "pandas", "DataFrame"):
            yield self._frame(value)
        elif _is_instance(value, "pandas", "Series"):
            yield self._frame(value.to_frame("coefficient"))
        elif depth and isinstance(value, numbers.Number):
            yield self._terms([((), value)])
        elif (pairs := _pairs(value)) is not None:
            yield self._mapping(pairs, depth)
        elif _is_sequence(value):
            yield from self._sequence(value, depth)
        else:
            raise self.origin.error(f"a {type(value).__name__} cannot be taken as a polynomial")

    def _tensor(
        self, tensor: Any, labels: list[Label] | None = None, as_numpy: bool = False
    ) -> _Part:
        size = common_size([tensor], self.origin)
        if tensor.ndim and not labels:
            if self.size not in (None, size):
                raise self.origin.error(
                    f"every axis must have one length, not {self.size} and {size}"
                )
            self.size = size
        return _Part(
            labels or range(size), tensor_terms(tensor, self.origin, self.domain, as_numpy)
        )

    def _frame(self, frame: Any) -> _Part:
        if frames.is_matrix(frame, self.origin):
            labels, values = frames.as_matrix(frame, self.origin)
            return self._tensor(values, labels)
        return self._terms(frames.as_terms(frame, self.origin))

    def _terms(self, pairs: list[tuple[Any, Any]]) -> _Part:
        if self.origin.name:  # In a file, true and null are slips.
            for key, value in (pair for pair in pairs if isinstance(pair[1], bool)):
                raise self.origin.error(f"the term {quoted(key)} has {value}, not a number")
        labels, blocks = labelled_blocks(*checked_terms(pairs))
        self.known.update(labels)
        return _Part(labels, settle_diagonal(self.origin, blocks, self.domain))

    def _mapping(self, pairs: list[tuple[Any, Any]], depth: int) -> _Part:
        if pauli.are_strings(key for key, _ in pairs):
            if self.domain != "spin":
                raise self.origin.error("Pauli strings are in spins, but the domain is binary")
            return _Part(*pauli.from_strings(pairs, self.origin).piece())
        inner = [_pairs(value) for _, value in pairs if isinstance(value, Pairs | Mapping)]
        if pairs and len(inner) == len(pairs):
            return self._nested(
                {key: dict(own or ()) for (key, _), own in zip(pairs, inner, strict=True)}
            )
        if pairs and all(_is_sequence(value) for _, value in pairs):
            return self._table(dict(pairs))
        for key, _ in pairs:
            if isinstance(key, tuple | frozenset) and len(key) > 1:
                self.known.update(key)
        return self._terms([(self._key(key, depth), value) for key, value in pairs])

    def _key(self, key: Any, depth: int) -> Any:
        """A bare key is a variable, as in h. But in Python, "abc" alone might be a product."""
        if isinstance(key, list | frozenset):
            return key
        if isinstance(key, tuple):
            return (key,) if depth and key in self.known else key
        if key not in self.known and isinstance(key, str) and OFFSET.fullmatch(key):
            self.origin.explain(f"{quoted(key)} is the offset")
            return ()
        if (
            isinstance(key, int)
            and key not in self.known
            and str(key) in self.known
            and self.origin.name
        ):
            return (str(key),)  # JSON's keys do not tell 0 from "0".
        return (key,) if depth or self.origin.name or not isinstance(key, str) else key

    def _nested(self, columns: dict[Any, dict[Any, Any]]) -> _Part:
        """A table by its columns, as pandas writes JSON, or each variable's neighbours."""
        from scipy import sparse

        cells = [(i, j, value) for j, column in columns.items() for i, value in column.items()]
        numeric = all(isinstance(value, numbers.Real) for *_, value in cells)
        full = len({frozenset(column) for column in columns.values()}) == 1
        if (full and len(columns) > 1) or not numeric:
            return self._table(columns)
        place = {label: at for at, label in enumerate({**columns, **{i: 0 for i, *_ in cells}})}
        if any(map(names_coefficient, columns)) or not place:
            return self._table(columns)
        check_whole_numbers(self.origin, (value for *_, value in cells))
        weights = checked_terms([((i, j), value) for i, j, value in cells])[1][: len(cells)]
        ends = [place[j] for _, j, _ in cells], [place[i] for i, _, _ in cells]
        return self._tensor(sparse.coo_array((weights, ends), (len(place),) * 2), list(place))

    def _table(self, data: Any, **axes: Any) -> _Part:
        import pandas as pd

        if isinstance(data, dict) and {"columns", "data"} <= set(data):
            data, axes = data["data"], {"columns": data["columns"], "index": data.get("index")}
        try:
            frame = pd.DataFrame(data, **axes)
        except (ValueError, TypeError, OverflowError) as error:
            raise self.origin.error(f"this is no table: {error}") from None
        return self._frame(frame)

    def _sequence(self, items: Sequence[Any], depth: int) -> Iterator[_Part]:
        if not isinstance(items, _Sum) and items:
            if all(isinstance(item, Pairs | Mapping) for item in items):
                records = (
                    [dict(_pairs(item) or ()) for item in items] if _are_records(items) else None
                )
                if records:
                    yield self._table(records)
                    return
            elif (part := self._numbers(items)) is not None:
                yield part
                return
        # The fields come first in (h, J), but are read last.
        for item in reversed(items):
            yield from self.parts(item, depth + 1)

    def _numbers(self, items: Sequence[Any]) -> _Part | None:
        """Nested lists as a tensor, or as rows of terms."""
        are_rows = all(_is_sequence(row) and row and all(map(_is_scalar, row)) for row in items)
        tensor, chosen = _regular(items), self.origin.options.format
        if (
            tensor is not None
            and len(set(tensor.shape)) == 1
            and not (are_rows and chosen == "terms")
        ):
            if are_rows and chosen != "matrix" and frames.are_term_rows(tensor):
                raise self.origin.error(
                    f"the lists may be a matrix or rows of terms; give "
                    f"{setting('format', 'matrix')} or {setting('format', 'terms')}"
                )
            return self._tensor(tensor)
        if not are_rows:
            return None
        for row in items:
            if chosen == "matrix" or not all(
                isinstance(v, str) or (type(v) is int and v >= 0) for v in row[:-1]
            ):
                raise self.origin.error(f"this is no square matrix, and {quoted(row)} is no term")
        self.origin.explain("in each list the variables and their coefficient")
        return self._terms([(tuple(row[:-1]), row[-1]) for row in items])


def _are_records(items: Sequence[Any]) -> bool:
    """Rows of a table, one dict each, as against dicts of terms to be added."""
    keys = [[key for key, _ in _pairs(item) or ()] for item in items]
    return all(any(isinstance(k, str) and names_coefficient(k) for k in own) for own in keys)


def _regular(items: Any) -> Any:
    """Nested lists of numbers as an array; None if they are ragged or hold anything else."""
    first = items
    while _is_sequence(first) and first:
        first = first[0]
    if not isinstance(first, numbers.Real):
        return None
    try:
        array = np.array(items)
    except (ValueError, TypeError):
        return None
    return array if array.dtype.kind in "iuf" else None
