"""What a user's machine can hold: its precision, domain, size, noise, graph and ranges.

`Hardware` only describes a machine. `hardware_step.py` and `chips/` fit QUBOs to it. This module
also reads a machine from text, and writes it as the words in a route's label.
"""

import contextlib
import dataclasses
import hashlib
import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.errors import InputError, TooLargeError
from ..core.options import Options, make_options, option
from ..core.spelling import setting
from ..core.terms import Block, constant
from ..core.terms.bare_polynomial import BarePolynomial
from .chip_graph import CHIMERA, PEGASUS, ZEPHYR, ChipGraph, is_name

FLOATS = "floats"
"""The word that stands for no hardware, in a list of machines."""
_NUMBER = r"-?\d[\d.]*(?:e-?\d+)?"
_WORDS = {
    "precision": r"(\d+)bit",
    "domain": r"(spin|binary)",
    "size": r"size(\d+)",
    "noise": r"noise(\d[\d.e-]*)",
    "temperature": rf"temp({_NUMBER})",
    "fields": rf"h({_NUMBER}to{_NUMBER})",
    "couplings": rf"j({_NUMBER}to{_NUMBER})",
    "coupling_sum": rf"sum({_NUMBER}to{_NUMBER})",
}
"""For each limit, the pattern of its word in a route's label. The group holds the value."""
_OWN_CHIP = r"chip[0-9a-f]{6}"
"""The word for a user's own graph. It is a hash of the graph, its ranges and its temperature."""
_ANCHOR_SHARE = 4
"""On the route `subproblems`, one in so many of a machine's variables is kept for anchors."""
_FIRST_TEMPERATURE = 10
"""The temperature at which a chip's anneals start, as a multiple of its strongest coupling."""
_USUAL_TEMPERATURE = 0.1
"""The temperature at which they end unless one is given, in the same unit."""


class Range(NamedTuple):
    """The least and the greatest weight that a machine allows."""

    least: float
    most: float

    @property
    def either_sign(self) -> float:
        """The largest size that a weight of either sign may have."""
        return min(-self.least, self.most)

    def __str__(self) -> str:
        return "to".join(_number_text(end) for end in self)


_RANGES = ("fields", "couplings", "coupling_sum")
_USUAL_RANGES = {
    PEGASUS: (Range(-4, 4), Range(-2, 1), Range(-18, 15)),
    ZEPHYR: (Range(-6, 6), Range(-2, 1), Range(-13, 10)),
    CHIMERA: (Range(-2, 2), Range(-2, 1), Range(-9, 6)),
}
"""The ranges of D-Wave's chips, in the order of `_RANGES`."""


@dataclass(frozen=True)
class Hardware(Options):
    """The limits of a machine that takes QUBOs. Each is optional.

    Args:
        precision: The bits of a weight, its sign included. With 8, weights are whole numbers
            from -127 to 127, or else so many steps within the range of the `couplings`.
        domain: Whether its variables are "binary" or "spin". By default they are spins if it has
            a graph or no fields, and otherwise binary.
        size: The most variables that it holds.
        noise: The deviation of a normal error on each non-zero weight, over the largest weight;
            on a chip, over its strongest positive coupling. It is drawn anew for each call.
        graph: For a sparse chip, which qubits it can couple: a name such as "pegasus",
            "zephyr", "pegasus:8" or "king:64", a list of edges, a networkx graph or a file.
        fields: The least and the greatest weight on one variable. (0, 0) allows none.
        couplings: The least and the greatest weight on a pair of variables.
        coupling_sum: On a chip, the least and the greatest sum of the couplings at one qubit.
        temperature: The temperature at which its anneals end, in the units of its weights.

    Raises:
        InputError: If a limit is out of its range, or the limits contradict each other.

    Examples:
        >>> import pubobench as pb
        >>> a, b = pb.variables("a b", "binary")
        >>> machine = pb.Hardware(precision=8, domain="spin")
        >>> pb.quadratize(a * b - a, hardware=machine).qubo.to_dict()
        {('a',): -1.0, ('b',): 1.0, ('a', 'b'): 1.0}
    """

    precision: int | None = option(None, 2, 32)
    domain: Literal["binary", "spin"] = None  # type: ignore[assignment]
    size: int | None = option(None, 2, 2**31)
    noise: float = option(0.0, 0, 1)
    # These take several forms, and `__post_init__` makes them a `ChipGraph` and `Range`s.
    graph: Any = None
    fields: Any = None
    couplings: Any = None
    coupling_sum: Any = None
    temperature: float | None = option(None, 1e-9, 1e12)

    def __post_init__(self) -> None:
        usual: tuple[Range | None, ...] = (None, None, None)
        if self.graph is not None:
            object.__setattr__(self, "graph", ChipGraph.of(self.graph))
            usual = _USUAL_RANGES.get(self.graph.family, usual)
        for name, default in zip(_RANGES, usual, strict=True):
            object.__setattr__(self, name, _as_range(name, getattr(self, name)) or default)
        needs_spins = bool(self.graph) or not self.has_fields
        if self.domain is None:
            object.__setattr__(self, "domain", "spin" if needs_spins else "binary")
        super().__post_init__()
        if needs_spins and self.domain != "spin":
            raise InputError("a machine with a graph, or with no fields, has the domain 'spin'")
        if self.graph and not self.has_fields:
            raise InputError("a machine with a graph needs fields")
        if self.coupling_sum and not self.graph:
            raise InputError(f"{setting('coupling_sum')} goes with {setting('graph')}")
        self._check_units()

    def _check_units(self) -> None:
        """Refuse limits that leave the scale of the weights open, or no weight of one sign."""
        if self.temperature and not (self.graph or self.couplings or self.precision):
            raise InputError(
                f"a temperature is in the units of the weights, so give {setting('couplings')} too"
            )
        if self.step is None:
            return
        if self.graph and self.fields and not self.couplings:
            raise InputError(
                f"with {setting('fields')} and a precision, give {setting('couplings')} too"
            )
        ranges = [self.coupling_range]
        # Only a fully connected machine in spins can do without fields: an anchor carries them.
        if self.graph or self.domain == "binary":
            ranges.append(self.field_range)
        for allowed in ranges:
            if self.step > allowed.either_sign * (1 + 1e-9):
                raise InputError(
                    f"with {self.precision} bits a weight moves in steps of {self.step:g}, which "
                    f"is too coarse for the range from {allowed.least:g} to {allowed.most:g}"
                )

    @classmethod
    def of(cls, sampler: Any, **limits: Any) -> "Hardware":
        """Describe the chip of a structured dimod sampler. This makes no call to the machine.

        Args:
            sampler: A sampler with a `nodelist` and an `edgelist`, such as a `DWaveSampler`. Its
                `properties` give the ranges.
            **limits: The limits that the sampler does not state, such as `noise` and
                `temperature`. They also override those that it does.

        Returns:
            The machine, with the sampler's working qubits as its graph.

        Raises:
            InputError: If the sampler has no `nodelist` and `edgelist`, or a limit is not valid.
        """
        if not (hasattr(sampler, "nodelist") and hasattr(sampler, "edgelist")):
            raise InputError(
                f"{type(sampler).__name__} has no nodelist and edgelist. Give the structured "
                "sampler itself, such as DWaveSampler(), and not an EmbeddingComposite around it"
            )
        properties = dict(getattr(sampler, "properties", None) or {})
        while "h_range" not in properties and "child_properties" in properties:
            properties = dict(properties["child_properties"])
        stated_limits = {
            "graph": sampler,
            "fields": properties.get("h_range"),
            "couplings": properties.get("extended_j_range") or properties.get("j_range"),
            "coupling_sum": properties.get("per_qubit_coupling_range")
            or properties.get("per_group_coupling_range"),
        }
        return make_options(cls, stated_limits | limits, "Hardware.of")

    @property
    def top(self) -> int | None:
        """The largest whole weight, or None for a machine with no precision."""
        return None if self.precision is None else 2 ** (self.precision - 1) - 1

    @property
    def has_fields(self) -> bool:
        """True unless the machine allows no weight on a single variable."""
        return self.fields != (0, 0)

    @property
    def _has_fields_of_both_signs(self) -> bool:
        """True if the fields' range leaves a weight of either sign, at the machine's precision."""
        largest = self.field_range.either_sign
        return largest > 0 and largest * (1 + 1e-9) >= (self.step or 0)

    @property
    def least_anchors(self) -> int:
        """The anchors that any QUBO needs: one to carry the fields, if the machine's cannot."""
        return 0 if self._has_fields_of_both_signs else 1

    @property
    def has_ranges(self) -> bool:
        """True if the range of the fields or of the couplings is set."""
        return bool(self.fields or self.couplings)

    @property
    def coupling_range(self) -> Range:
        """The range of the couplings. By default it is that of the whole numbers, or -1 to 1."""
        most = self.top or 1
        return self.couplings or Range(-most, most)

    @property
    def field_range(self) -> Range:
        """The range of the fields. By default it is that of the couplings."""
        return self.fields or self.coupling_range

    @property
    def step(self) -> float | None:
        """The number of which every weight is a multiple, or None with no precision."""
        return None if self.top is None else max(map(abs, self.coupling_range)) / self.top

    @property
    def betas(self) -> tuple[float, float] | None:
        """The inverse temperatures at which its anneals start and end, if those are known."""
        if not (self.graph or self.temperature):
            return None
        strongest = self.coupling_range.either_sign
        cold = 1 / (self.temperature or _USUAL_TEMPERATURE * strongest)
        hot = 1 / (_FIRST_TEMPERATURE * strongest)
        return min(hot, cold), cold

    @property
    def noise_of_chip(self) -> float:
        """The deviation of the error on each weight, for a machine with a graph."""
        return self.noise * self.coupling_range.either_sign

    @property
    def is_coarse(self) -> bool:
        """True if the machine rounds or is noisy, so that a large weight harms a small one."""
        return self.precision is not None or self.noise > 0

    @property
    def changes_weights(self) -> bool:
        """True if the values of the machine's QUBO differ from those of the QUBO in floats."""
        return self.is_coarse or self.has_ranges or bool(self.graph)

    @property
    def block_size(self) -> int | None:
        """The most variables of a subproblem, which leaves room for its anchors."""
        if self.size is None or self.graph:
            return None
        room = self.size // _ANCHOR_SHARE if self.is_coarse else 0
        return self.size - max(room, self.least_anchors)

    @property
    def words(self) -> list[str]:
        """The words that stand for the machine in a route's label, such as "8bit" and "spin"."""
        words = [f"{self.precision}bit"] if self.precision else []
        if not self.graph:
            words += [self.domain, *self._words_beyond(Hardware())]
        elif self.graph.name:
            words += [self.graph.name, *self._words_beyond(Hardware(graph=self.graph))]
        else:
            content = repr([self.graph.digest, self._words_beyond(Hardware())])
            words.append(f"chip{hashlib.sha256(content.encode()).hexdigest()[:6]}")
        if self.size:
            words.append(f"size{self.size}")
        if self.noise:
            words.append(f"noise{self.noise!r}")
        return words

    def _words_beyond(self, usual: "Hardware") -> list[str]:
        """Give the words for the ranges and the temperature, where they are not the usual ones."""
        words = []
        for name, prefix in zip(_RANGES, ("h", "j", "sum"), strict=True):
            if getattr(self, name) != getattr(usual, name):
                words.append(f"{prefix}{getattr(self, name)}")
        if self.temperature:
            words.append(f"temp{_number_text(self.temperature)}")
        return words

    def holds(self, bits: int) -> bool:
        """Say whether the machine has room for `bits` variables."""
        return self.size is None or bits <= self.size

    def check_room(self, bits: int) -> None:
        """Raise a `TooLargeError` if the machine has no room for `bits` variables."""
        if not self.holds(bits):
            advice = f", with {setting('block_size', self.block_size)}" if self.block_size else ""
            raise TooLargeError(
                f"the QUBO has {bits:,} variables, and the hardware holds {self.size:,}. The "
                f"reduction 'subproblems' fits{advice}"
            )

    def disturbed(self, qubo: BarePolynomial, random: np.random.Generator) -> BarePolynomial:
        """Add the machine's noise to a QUBO's weights, as one call would.

        Args:
            qubo: The QUBO that the machine is given.
            random: The generator that draws the noise.

        Returns:
            The QUBO that the machine would really hold. With no noise, that is `qubo` itself.
        """
        if not self.noise or not qubo.blocks:
            return qubo
        deviation = self.noise_of_chip if self.graph else self.noise * qubo.magnitudes.max()
        blocks = [Block(rows, random.normal(weights, deviation)) for rows, weights in qubo.blocks]
        return BarePolynomial.assemble(
            qubo.variables, [constant(qubo.offset), *blocks], qubo.domain
        )


def _number_text(number: float) -> str:
    """Write a number for a route's label, in which + parts the words."""
    return repr(float(number)).removesuffix(".0").replace("e+", "e")


def _as_range(name: str, value: Any) -> Range | None:
    """Read the range of the setting `name` from a pair of numbers, or text such as -4:4."""
    if value is None:
        return None
    ends = value
    with contextlib.suppress(TypeError, ValueError):
        if isinstance(value, str):
            ends = [float(end) for end in re.split(":|to", value)]
        else:
            ends = list(value)
    is_pair = isinstance(ends, list) and len(ends) == 2
    if is_pair and all(isinstance(end, numbers.Real) and math.isfinite(end) for end in ends):
        allowed = Range(*map(float, ends))
        means_no_fields = name == "fields" and allowed == (0, 0)
        if allowed.least < 0 < allowed.most or means_no_fields:
            return allowed
    raise InputError(
        f"{setting(name)} must be a negative and a positive number, such as (-2, 1), or -2:1 on "
        f"the command line; not {value!r}"
    )


def is_word(word: str) -> bool:
    """Say whether a word of a route's label describes hardware."""
    patterns = [*_WORDS.values(), _OWN_CHIP]
    return is_name(word) or any(re.fullmatch(pattern, word) for pattern in patterns)


def from_words(words: list[str]) -> Hardware | None:
    """Read a machine back from `Hardware.words`. Gives None if no word describes hardware."""
    limits: dict[str, Any] = {}
    for word in words:
        if is_name(word):
            limits["graph"] = word
        elif re.fullmatch(_OWN_CHIP, word):
            limits["graph"] = ChipGraph(word)
        for name, pattern in _WORDS.items():
            if match := re.fullmatch(pattern, word):
                limits[name] = _number_or_text(match[1])
    return as_hardware(limits) if limits else None


def as_hardware(value: object) -> Hardware | None:
    """Read a machine from a campaign file's table, or from text such as `precision=8,domain=spin`.

    A `Hardware` is returned as it is. None and "floats" stand for no machine.
    """
    if value is None or isinstance(value, Hardware):
        return value
    if isinstance(value, str) and value.strip().lower() == FLOATS:
        return None
    if isinstance(value, str):
        value = _parsed(value)
    if not isinstance(value, Mapping):
        raise InputError(f"{setting('hardware')} must be a pb.Hardware, not {value!r}")
    return make_options(Hardware, value, setting("hardware"))


def _parsed(text: str) -> dict[str, Any]:
    """Split text such as `precision=8,domain=spin` into the keywords of `Hardware`."""
    limits: dict[str, Any] = {}
    for part in text.split(","):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        name = name.lower()
        if not equals or name in limits:
            names = ", ".join(field.name for field in dataclasses.fields(Hardware))
            raise InputError(
                f"{setting('hardware')} takes each of {names} at most once, as in "
                f"precision=8,domain=spin; not {text!r}"
            )
        limits[name] = value if name == "graph" else _number_or_text(value.lower())
    return limits


def _number_or_text(text: str) -> int | float | str:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text
