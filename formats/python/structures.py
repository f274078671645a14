"""Containers of numbers as a polynomial: dicts of terms, matrices, tables and `(h, J, offset)`.

They come from Python itself, from JSON, or from a printed Python object. `from_structure` takes off
any settings, such as the domain. `_Reader` then tells by its shape what each part is, and the parts
are added up.
"""

import dataclasses
import itertools
import numbers
import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.errors import TooLargeError
from ...core.modelling.draft import aligned
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array, Block, labelled_blocks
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

if TYPE_CHECKING:
    import pandas as pd

DOMAINS = {"ising": "spin", "spin": "spin", "pubo": "binary", "binary": "binary", "qubo": "binary"}
"""The domain that each word stands for."""
SETTINGS = ("domain", "vartype", "sense")
"""The keys that say how to read a problem, and are no part of it."""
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
    """The items of a printed dict, in which a key may come twice."""


class _Part(NamedTuple):
    """A summand of the problem, as blocks over positions in its own labels."""

    labels: Sequence[Label]
    blocks: list[Block]


def stated(settings: Mapping[str, Any], origin: Origin) -> tuple[str, bool]:
    """Give the domain, and whether to maximise, from the `SETTINGS` beside a problem."""
    domain_word = str(settings.get("domain", settings.get("vartype", ""))).lower()
    sense = str(settings.get("sense", "")).lower()
    if domain_word not in ("", *DOMAINS) or sense[:3] not in ("", "min", "max"):
        raise origin.error(f"unknown domain or sense: {quoted(domain_word)}, {quoted(sense)}")
    domain = origin.domain(DOMAINS.get(domain_word))
    maximize = origin.maximize(sense[:3] == "max" if sense else None)
    return domain, maximize


def is_part(key: object, value: object) -> bool:
    """Say whether a dict's entry is a part of the problem, as `"J": {...}` is, and not a term."""
    if not isinstance(key, str) or _is_scalar(value):
        return False
    return key.lower() in PARTS or _has_pauli_keys(value)


def _has_pauli_keys(value: object) -> bool:
    return pauli.are_strings(key for key, _ in _pairs(value) or ())


def from_structure(value: object, origin: Origin) -> Polynomial:
    """Make the polynomial of any container of numbers.

    A dict may name its parts beside the `SETTINGS`, and a tuple may end in the domain's name.
    """
    pairs = _pairs(value)
    if pairs and pauli.are_strings(key for key, _ in pairs):
        return pauli.from_strings(pairs, origin)
    settings: dict[str, Any] = {}
    if pairs and any(is_part(*pair) for pair in pairs):
        value, settings = _named_parts(pairs, origin)
        if any(map(_has_pauli_keys, value)):
            settings = {"domain": "spin", **settings}
    elif isinstance(value, tuple) and value and str(value[-1]).lower() in DOMAINS:
        settings = {"domain": value[-1]}
        value = value[:-1]
    domain, maximize = stated(settings, origin)
    parts = list(_Reader(origin, domain).parts(value, 0))
    if len(parts) == 1:
        return Polynomial.from_blocks(*parts[0], domain, maximize)
    labels, groups = aligned(parts)
    return Polynomial.from_blocks(labels, itertools.chain(*groups), domain, maximize)


class _Sum(tuple[Any, ...]):
    """Parts that are known to be added, whatever their shapes."""


def _named_parts(pairs: list[tuple[Any, Any]], origin: Origin) -> tuple[_Sum, dict[str, Any]]:
    """Split a dict such as `{"h": ..., "J": ..., "domain": ...}` into parts and settings."""
    parts = []
    settings = {}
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
    """Give the items of a dict or of a list of (term, coefficient), or None for anything else.

    Pairs that all start with a number are rows of a table instead.
    """
    if isinstance(value, Pairs | Mapping):
        return list(value.items() if isinstance(value, Mapping) else value)
    if not _is_sequence(value) or isinstance(value, _Sum):
        return None
    paired = all(_is_sequence(item) and len(item) == 2 and _is_scalar(item[1]) for item in value)
    if paired and not all(isinstance(item[0], numbers.Number) for item in value):
        return list(map(tuple, value))
    return None


def _is_instance(value: object, module: str, name: str) -> bool:
    """Say whether the value is of a library's class, without importing that library.

    A library that has not been imported cannot have made the value.
    """
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


@dataclasses.dataclass
class _Reader:
    """A walk through nested containers, which remembers what earlier parts showed."""

    origin: Origin
    domain: str
    known: set[Label] = dataclasses.field(default_factory=set)
    """The labels of the couplings, which say how to take the keys of the fields."""
    size: int | None = None
    """The length of the axes of the unlabelled tensors so far, which all must share."""

    def parts(self, value: Any, depth: int) -> Iterator[_Part]:
        """Yield the summands of a value that lies within `depth` containers."""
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
        """Read a NumPy or SciPy array. See `tensor_terms` for `as_numpy`."""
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

    def _frame(self, frame: "pd.DataFrame") -> _Part:
        if frames.is_matrix(frame, self.origin):
            labels, values = frames.as_matrix(frame, self.origin)
            return self._tensor(values, labels)
        return self._terms(frames.as_terms(frame, self.origin))

    def _terms(self, pairs: list[tuple[Any, Any]]) -> _Part:
        """Read pairs of a term's labels and its coefficient."""
        if self.origin.name:  # In a file, true and null are slips.
            for key, value in pairs:
                if isinstance(value, bool):
                    raise self.origin.error(f"the term {quoted(key)} has {value}, not a number")
        labels, blocks = labelled_blocks(*checked_terms(pairs))
        self.known.update(labels)
        return _Part(labels, settle_diagonal(self.origin, blocks, self.domain))

    def _mapping(self, pairs: list[tuple[Any, Any]], depth: int) -> _Part:
        """Read a dict's items: as Pauli strings, a dict of dicts, a table's columns, or terms."""
        if pauli.are_strings(key for key, _ in pairs):
            if self.domain != "spin":
                raise self.origin.error("Pauli strings are in spins, but the domain is binary")
            return _Part(*pauli.from_strings(pairs, self.origin).piece())
        inner = [_pairs(value) for _, value in pairs if isinstance(value, Pairs | Mapping)]
        if pairs and len(inner) == len(pairs):
            columns = {key: dict(items or ()) for (key, _), items in zip(pairs, inner, strict=True)}
            return self._nested(columns)
        if pairs and all(_is_sequence(value) for _, value in pairs):
            return self._table(dict(pairs))
        for key, _ in pairs:
            if isinstance(key, tuple | frozenset) and len(key) > 1:
                self.known.update(key)
        return self._terms([(self._key(key, depth), value) for key, value in pairs])

    def _key(self, key: Any, depth: int) -> Any:
        """Give the term that a dict's key stands for.

        A bare key is a variable, as in h, and so is a tuple that the couplings use as a label. But
        in a dict straight from Python, "abc" might be a product. It is left bare, to be refused
        later.
        """
        if isinstance(key, list | frozenset):
            return key
        if isinstance(key, tuple):
            return (key,) if depth and key in self.known else key
        if key not in self.known and isinstance(key, str) and OFFSET.fullmatch(key):
            self.origin.explain(f"{quoted(key)} is the offset")
            return ()
        is_from_file = bool(self.origin.name)
        is_new_number = isinstance(key, int) and key not in self.known
        if is_new_number and str(key) in self.known and is_from_file:
            return (str(key),)  # JSON's keys do not tell 0 from "0".
        may_be_product = isinstance(key, str) and not depth and not is_from_file
        return key if may_be_product else (key,)

    def _nested(self, columns: dict[Any, dict[Any, Any]]) -> _Part:
        """Read a dict of dicts: a table by its columns, as pandas writes JSON, or lists of
        neighbours.
        """
        from scipy import sparse

        cells = [(i, j, value) for j, column in columns.items() for i, value in column.items()]
        numeric = all(isinstance(value, numbers.Real) for *_, value in cells)
        full = len({frozenset(column) for column in columns.values()}) == 1
        if (full and len(columns) > 1) or not numeric:
            return self._table(columns)
        labels = dict.fromkeys([*columns, *(i for i, _, _ in cells)])
        place = {label: at for at, label in enumerate(labels)}
        if any(map(names_coefficient, columns)) or not place:
            return self._table(columns)
        check_whole_numbers(self.origin, (value for *_, value in cells))
        weights = checked_terms([((i, j), value) for i, j, value in cells])[1][: len(cells)]
        outer = [place[j] for _, j, _ in cells]
        inner = [place[i] for i, _, _ in cells]
        matrix = sparse.coo_array((weights, (outer, inner)), (len(place), len(place)))
        return self._tensor(matrix, list(place))

    def _table(self, data: object) -> _Part:
        """Read what pandas can make a frame of, its layout with "columns" and "data" included."""
        import pandas as pd

        axes = {}
        if isinstance(data, dict) and {"columns", "data"} <= set(data):
            axes = {"columns": data["columns"], "index": data.get("index")}
            data = data["data"]
        try:
            frame = pd.DataFrame(data, **axes)
        except (ValueError, TypeError, OverflowError) as error:
            raise self.origin.error(f"this is no table: {error}") from None
        return self._frame(frame)

    def _sequence(self, items: Sequence[Any], depth: int) -> Iterator[_Part]:
        """Read a list or a tuple: as a table of records, as numbers, or as parts to be added."""
        if not isinstance(items, _Sum) and items:
            if all(isinstance(item, Pairs | Mapping) for item in items):
                if _are_records(items):
                    yield self._table([dict(_pairs(item) or ()) for item in items])
                    return
            elif (part := self._numbers(items)) is not None:
                yield part
                return
        # The fields come first in (h, J), but are read last.
        for item in reversed(items):
            yield from self.parts(item, depth + 1)

    def _numbers(self, items: Sequence[Any]) -> _Part | None:
        """Read nested lists as a tensor or as rows of terms, or give None if they are neither."""
        are_rows = all(_is_sequence(row) and row and all(map(_is_scalar, row)) for row in items)
        tensor = _regular(items)
        chosen = self.origin.options.format
        are_chosen_terms = are_rows and chosen == "terms"
        if tensor is not None and len(set(tensor.shape)) == 1 and not are_chosen_terms:
            if are_rows and chosen != "matrix" and frames.are_term_rows(tensor):
                raise self.origin.error(
                    f"the lists may be a matrix or rows of terms; give "
                    f"{setting('format', 'matrix')} or {setting('format', 'terms')}"
                )
            return self._tensor(tensor)
        if not are_rows:
            return None
        for row in items:
            if chosen == "matrix" or not all(map(_is_name_or_index, row[:-1])):
                raise self.origin.error(f"this is no square matrix, and {quoted(row)} is no term")
        self.origin.explain("in each list the variables and their coefficient")
        return self._terms([(tuple(row[:-1]), row[-1]) for row in items])


def _is_name_or_index(value: object) -> bool:
    return isinstance(value, str) or (type(value) is int and value >= 0)


def _are_records(items: Sequence[object]) -> bool:
    """Say whether dicts are the rows of a table, as against dicts of terms to be added.

    They are if each has a key that names the coefficient.
    """
    for item in items:
        keys = [key for key, _ in _pairs(item) or ()]
        if not any(isinstance(key, str) and names_coefficient(key) for key in keys):
            return False
    return True


def _regular(items: Any) -> Array | None:
    """Make an array of nested lists of numbers, or give None if they are ragged or hold more."""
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
