"""A QUBO as a machine holds it: in its domain, rounded, and with its large fields shared out.

Under penalties the fields are many times the couplings. Scaled so that the fields fit, the
couplings would keep two or three bits. So *anchors* are added: variables that hold each other at 1,
and whose couplings to a variable add to its field.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core import precision
from ..core import terms as ops
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial
from .hardware import Hardware

ROUNDED = "the weights are rounded for the hardware"
NOISY = "the hardware is noisy"
LOOSE_ANCHORS = "the anchors are not proven to hold"
_MOST_ANCHORS = 256
_SHRINKINGS = 20


@dataclass(frozen=True)
class Held:
    qubo: BarePolynomial
    """Over 0, 1, 2, ... Its last variables are the anchors."""
    anchors: int
    scale: float
    shift: float
    """With the anchors at 1, its value over `scale`, plus this, is the unrounded QUBO's."""
    doubt: str

    @property
    def turning(self) -> int:
        """How many anchors say whether a sample is upside down. Only spins can be."""
        return self.anchors if self.qubo.domain == "spin" else 0


def anchors_needed(qubo: BarePolynomial, hardware: Hardware) -> int:
    """With so many, no field is left larger than the couplings; or as many as there is room for."""
    qubo = qubo.to_domain(hardware.domain)
    if not hardware.is_coarse or qubo.degree < 2:
        return 0
    field, coupling = (np.abs(ops.of_degree(qubo.blocks, k).weights).max(initial=0) for k in (1, 2))
    room = _MOST_ANCHORS if hardware.size is None else hardware.size - qubo.size
    return int(np.clip(math.ceil(field / coupling) - 1, 0, min(room, _MOST_ANCHORS)))


def with_fields_capped(spins: BarePolynomial) -> BarePolynomial:
    """A field that outweighs all its spin's couplings is cut back, which keeps the minima."""
    pairs = ops.of_degree(spins.blocks, 2)
    if not pairs.size:
        return spins
    caps = ops.per_variable([pairs], spins.size, 1) + np.abs(pairs.weights).max()
    fields = np.clip(ops.linear_weights(spins.blocks, spins.size), -caps, caps)
    blocks = [ops.linear(np.arange(spins.size), fields), pairs]
    return BarePolynomial.assemble(spins.variables, blocks, "spin")


def hold(qubo: BarePolynomial, hardware: Hardware, anchors: int, near: Array | None = None) -> Held:
    """`near` has each bit's mean in good states. There the rounding errors cancel."""
    qubo = qubo.to_domain(hardware.domain)
    if not hardware.is_coarse or not qubo.blocks:
        return Held(qubo, 0, 1.0, 0.0, "")
    fields, pairs = ops.linear_weights(qubo.blocks, qubo.size), ops.of_degree(qubo.blocks, 2)
    scale, doubt = 1.0, ""
    if hardware.top is not None:
        unit = precision.unit(qubo.magnitudes)
        if unit and round(_strength(fields, pairs, anchors) / unit, 6) <= hardware.top:
            scale = 1 / unit
            fields, pairs = np.rint(fields / unit), Block(pairs.rows, np.rint(pairs.weights / unit))
        else:
            point = np.zeros(qubo.size)
            if near is not None:
                point = 2 * near - 1 if hardware.domain == "spin" else near
            scale, fields, pairs = _rounded(fields, pairs, anchors, hardware.top, point)
            doubt = ROUNDED
    strength = _strength(fields, pairs, anchors)
    strength = math.ceil(strength) if hardware.top else strength
    own, shares = _shared_out(fields, anchors, strength)
    ties = _ties(qubo.size, anchors, strength)
    if not _anchors_hold(shares, anchors, strength, hardware.domain):
        doubt = doubt or LOOSE_ANCHORS
    blocks = [ops.linear(np.arange(qubo.size), own), pairs, shares, *ties]
    made = BarePolynomial.assemble(tuple(range(qubo.size + anchors)), blocks, hardware.domain)
    shift = qubo.offset - sum(block.weights.sum() for block in ties) / scale
    return Held(made, anchors, scale, float(shift), NOISY if hardware.noise else doubt)


def _strength(fields: Array, pairs: Block, anchors: int) -> float:
    """The largest weight that is left once the fields are shared out."""
    return float(max(np.abs(pairs.weights).max(initial=0), np.abs(fields).max() / (anchors + 1)))


def _rounded(
    fields: Array, pairs: Block, anchors: int, top: int, point: Array
) -> tuple[float, Array, Block]:
    """The couplings first. Each field then makes up for their errors, as they are at `point`."""
    scale, most = top / _strength(fields, pairs, anchors), top * (anchors + 1)
    for _ in range(_SHRINKINGS):
        couplings = np.rint(scale * pairs.weights)
        errors = (scale * pairs.weights - couplings)[:, None] * point[pairs.rows[:, ::-1]]
        made = np.rint(scale * fields + np.bincount(pairs.rows.ravel(), errors.ravel(), len(point)))
        if (largest := np.abs(made).max()) <= most:
            break
        scale *= most / largest
    return scale, np.clip(made, -most, most), Block(pairs.rows, couplings)


def _shared_out(fields: Array, anchors: int, strength: float) -> tuple[Array, Block]:
    """Each variable's own field, and its couplings to the anchors, which take turns.

    The shares are as few as can be, since noise falls on every weight that is not 0.
    """
    own = np.clip(fields, -strength, strength)
    rest = fields - own
    counts = np.minimum(np.ceil(np.abs(rest) / strength), anchors).astype(np.int64)
    owners = np.repeat(np.arange(len(fields)), counts)
    given = strength * ops.spans(np.zeros(len(fields), int), counts)
    weights = np.sign(rest[owners]) * np.minimum(np.abs(rest[owners]) - given, strength)
    partners = len(fields) + np.arange(len(owners)) % max(anchors, 1)
    return own, Block(np.column_stack([owners, partners]), weights)


def _ties(first: int, anchors: int, strength: float) -> list[Block]:
    """A field on each anchor and a coupling on each pair of them, at full strength towards 1."""
    pairs = first + np.column_stack(np.triu_indices(anchors, 1))
    each = first + np.arange(anchors)[:, None]
    return [Block(rows, np.full(len(rows), -float(strength))) for rows in (each, pairs)]


def _anchors_hold(shares: Block, anchors: int, strength: float, domain: str) -> bool:
    """Whether every minimum is sure to have all anchors at 1. docs/hardware.md has the argument."""
    pulls = np.abs(shares.weights) if domain == "spin" else np.maximum(shares.weights, 0)
    most = np.bincount(shares.rows[:, 1], pulls).max(initial=0)
    return bool(2 * most < strength * (anchors + 1))
