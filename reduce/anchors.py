"""A QUBO as a machine holds it: in its domain, rounded, and with its large fields shared out.

Under penalties the fields are many times the couplings. Scaled so that the fields fit, the
couplings would keep two or three bits. So *anchors* are added: variables that hold each other at 1,
and whose couplings to a variable add to its field.

`hold` does the work, for `hardware_step.py`, `audition.py` and the route `subproblems`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import precision
from ..core import terms as ops
from ..core.problem.problem import Problem
from ..core.terms import Array, Block
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.chain import Stage, Units
from ..core.transforms.saved import Appended
from .fitting.merit import Merit
from .hardware import Hardware

ROUNDED = "the weights are rounded for the hardware"
NOISY = "the hardware is noisy"
LOOSE_ANCHORS = "the anchors are not proven to hold"
"""The three doubts that a machine can cast on the minima of its QUBO."""
_MOST_ANCHORS = 256
"""The most anchors that are added. Every pair of them takes a coupling."""
_SHRINKINGS = 20
"""The most times that the scale is lowered to make the rounded fields fit.

Then they are clipped.
"""


@dataclass(frozen=True)
class SpinAnchors(Appended):
    """Drops anchors that are spins. A state whose anchors are mostly -1 is flipped first."""

    kind = "anchors"

    def back(self, states: Array) -> Array:
        return super().back(self.upright(states))

    def forth(self, state: Array) -> Array:
        return np.pad(state, (0, self.added), constant_values=1)

    def amended(self, changed_state: Array, state: Array) -> Array:
        return super().amended(self.upright(changed_state[None])[0], state)

    def upright(self, states: Array) -> Array:
        """Flip each state whose anchors are mostly -1. `states` has a row of 0 and 1 for each."""
        is_up = states != 0
        anchors_up = is_up[:, self.size :].sum(axis=1, keepdims=True)
        is_upside_down = 2 * anchors_up < self.added
        return np.asarray(is_up ^ is_upside_down, np.uint8)


@dataclass(frozen=True, eq=False, kw_only=True)
class OnHardware(Stage):
    """A QUBO as a machine holds it. Its last variables are the anchors.

    Its `units` hold where the anchors are 1.
    """

    inverse: Appended
    hardware: Hardware
    in_floats: Merit | None = None
    """How trial anneals did in floats. They are only made for a coarse machine."""
    on_machine: Merit | None = None
    """How trial anneals did on the machine, if that is coarse."""

    name = "hardware"

    @property
    def qubo(self) -> BarePolynomial:
        return self.problem.objective

    @property
    def anchors(self) -> int:
        return self.inverse.added


class _Limits(NamedTuple):
    """What a machine allows a weight of either sign."""

    field_ratio: float
    """The machine's largest field over its largest coupling."""
    top: int | None
    """The machine's largest coupling in whole steps, if it has a precision."""

    @classmethod
    def of(cls, hardware: Hardware) -> "_Limits":
        coupling = hardware.coupling_range.either_sign
        top = math.floor(coupling / hardware.step + 1e-8) if hardware.step else None
        return cls(hardware.field_range.either_sign / coupling, top)

    def own_field(self, strength: float) -> float:
        """Give the largest field beside couplings of this strength."""
        field = self.field_ratio * strength
        return field if self.top is None else math.floor(field + 1e-9)

    def shared_field(self, strength: float, anchors: int) -> float:
        """Give the largest field that a variable and its couplings to the anchors can carry."""
        return self.own_field(strength) + anchors * strength

    def strength(self, fields: Array, pairs: Block, anchors: int) -> float:
        """Give the largest coupling that is needed once the fields are shared out."""
        for_fields = np.abs(fields).max() / (anchors + self.field_ratio)
        return float(max(np.abs(pairs.weights).max(initial=0), for_fields))


def anchors_needed(qubo: BarePolynomial, hardware: Hardware) -> int:
    """Count the anchors that leave no field larger than the couplings, as far as there is room."""
    qubo = qubo.to_domain(hardware.domain)
    if not hardware.is_coarse or qubo.degree < 2:
        return hardware.least_anchors
    largest_field = np.abs(ops.of_degree(qubo.blocks, 1).weights).max(initial=0)
    largest_coupling = np.abs(ops.of_degree(qubo.blocks, 2).weights).max(initial=0)
    room = _MOST_ANCHORS if hardware.size is None else hardware.size - qubo.size
    wanted = math.ceil(largest_field / largest_coupling - _Limits.of(hardware).field_ratio)
    return int(np.clip(wanted, hardware.least_anchors, min(room, _MOST_ANCHORS)))


def with_fields_capped(spins: BarePolynomial) -> BarePolynomial:
    """Cut back each field that outweighs all its spin's couplings. That keeps the minima."""
    pairs = ops.of_degree(spins.blocks, 2)
    if not pairs.size:
        return spins
    caps = ops.per_variable([pairs], spins.size, 1) + np.abs(pairs.weights).max()
    fields = np.clip(ops.linear_weights(spins.blocks, spins.size), -caps, caps)
    blocks = [ops.linear(np.arange(spins.size), fields), pairs]
    return BarePolynomial.assemble(spins.variables, blocks, "spin")


def hold(
    qubo: BarePolynomial, hardware: Hardware, anchors: int, near: Array | None = None
) -> OnHardware:
    """Scale and round a QUBO over 0, 1, 2, ... for the machine, moving large fields onto anchors.

    `near` has each bit's mean in good states. The fields are adjusted so that the couplings'
    rounding errors cancel there.
    """
    qubo = qubo.to_domain(hardware.domain)
    if not (hardware.is_coarse or hardware.has_ranges) or not qubo.blocks:
        return OnHardware(
            problem=Problem.of_terms(qubo), inverse=Appended(qubo.size, 0), hardware=hardware
        )
    limits = _Limits.of(hardware)
    anchors = max(anchors, hardware.least_anchors)
    fields = ops.linear_weights(qubo.blocks, qubo.size)
    pairs = ops.of_degree(qubo.blocks, 2)

    # A machine with a precision needs whole numbers, which the QUBO's own unit may already give.
    scale = 1.0
    doubt = ""
    if limits.top is not None:
        unit = precision.unit(qubo.magnitudes)
        if unit and _fits_whole(fields / unit, pairs.weights / unit, anchors, limits):
            scale = 1 / unit
            fields = np.rint(fields / unit)
            pairs = Block(pairs.rows, np.rint(pairs.weights / unit))
        else:
            point = np.zeros(qubo.size)
            if near is not None:
                point = 2 * near - 1 if hardware.domain == "spin" else near
            scale, fields, pairs = _rounded(fields, pairs, anchors, limits, point)
            doubt = ROUNDED

    strength = limits.strength(fields, pairs, anchors)
    if limits.top:
        strength = max(math.ceil(strength - 1e-9), 1)  # Rounding may have left no weight at all.
    own_fields, shares = _shared_out(fields, anchors, strength, limits.own_field(strength))
    ties = _ties(qubo.size, anchors, strength, limits.own_field(strength))
    blocks = [ops.linear(np.arange(qubo.size), own_fields), pairs, shares, *ties]
    anchored = BarePolynomial.assemble(tuple(range(qubo.size + anchors)), blocks, hardware.domain)
    if not doubt and not anchors_hold(anchored, anchors):
        doubt = LOOSE_ANCHORS

    shift = qubo.offset - sum(block.weights.sum() for block in ties) / scale
    if hardware.has_ranges:
        factor = hardware.step or hardware.coupling_range.either_sign / strength
        anchored = _within_ranges(anchored, factor, hardware)
        scale = scale * factor
    can_turn = hardware.domain == "spin" and anchors > 0
    return OnHardware(
        problem=Problem.of_terms(anchored),
        inverse=SpinAnchors(qubo.size, anchors) if can_turn else Appended(qubo.size, anchors),
        units=Units(scale, float(shift)),
        doubt=NOISY if hardware.noise else doubt,
        hardware=hardware,
    )


def _within_ranges(qubo: BarePolynomial, factor: float, hardware: Hardware) -> BarePolynomial:
    """Scale a QUBO to the machine's own units. Clipping only takes off a float's rounding."""
    ranges = {1: hardware.field_range, 2: hardware.coupling_range}
    blocks = [
        Block(block.rows, np.clip(factor * block.weights, *ranges[block.degree]))
        for block in qubo.blocks
    ]
    return BarePolynomial.assemble(qubo.variables, blocks, qubo.domain)


def _fits_whole(fields: Array, couplings: Array, anchors: int, limits: _Limits) -> bool:
    """Say whether weights that are whole numbers fit the machine with no rounding."""
    assert limits.top
    has_room = np.abs(np.rint(fields)).max() <= limits.shared_field(limits.top, anchors)
    return bool(has_room and np.abs(np.rint(couplings)).max(initial=0) <= limits.top)


def _rounded(
    fields: Array, pairs: Block, anchors: int, limits: _Limits, point: Array
) -> tuple[float, Array, Block]:
    """Scale and round the weights. Return the scale, the fields and the couplings.

    The fields cancel the couplings' rounding errors at `point`, which has a value for each
    variable. That may make a field too large, and then the scale is lowered.
    """
    assert limits.top
    scale = limits.top / limits.strength(fields, pairs, anchors)
    field_limit = limits.shared_field(limits.top, anchors)
    for _ in range(_SHRINKINGS):
        couplings = np.rint(scale * pairs.weights)
        errors = (scale * pairs.weights - couplings)[:, None] * point[pairs.rows[:, ::-1]]
        corrections = np.bincount(pairs.rows.ravel(), errors.ravel(), len(point))
        whole_fields = np.rint(scale * fields + corrections)
        largest = np.abs(whole_fields).max()
        if largest <= field_limit:
            break
        scale *= field_limit / largest
    return scale, np.clip(whole_fields, -field_limit, field_limit), Block(pairs.rows, couplings)


def _shared_out(
    fields: Array, anchors: int, strength: float, own_field: float
) -> tuple[Array, Block]:
    """Split each field into what its variable keeps, and couplings to the anchors in turn.

    A variable keeps up to `own_field`, and a coupling carries up to `strength`. The shares are as
    few as can be, since noise falls on every weight that is not 0.
    """
    kept = np.clip(fields, -own_field, own_field)
    excess = fields - kept
    counts = np.minimum(np.ceil(np.abs(excess) / strength), anchors).astype(np.int64)
    owners = np.repeat(np.arange(len(fields)), counts)
    shared_before = strength * ops.spans(np.zeros(len(fields), int), counts)
    weights = np.sign(excess[owners]) * np.minimum(np.abs(excess[owners]) - shared_before, strength)
    partners = len(fields) + np.arange(len(owners)) % max(anchors, 1)
    return kept, Block(np.column_stack([owners, partners]), weights)


def _ties(first: int, anchors: int, strength: float, own_field: float) -> list[Block]:
    """Give each anchor a field towards 1, and each pair of them an equally strong coupling.

    On a machine with no fields, the anchors only hold each other.
    """
    field = min(own_field, strength)
    pairs = first + np.column_stack(np.triu_indices(anchors, 1))
    singles = first + np.arange(anchors)[:, None]
    coupling = field or strength
    return [
        Block(singles, np.full(len(singles), -float(field))),
        Block(pairs, np.full(len(pairs), -float(coupling))),
    ]


def anchors_hold(qubo: BarePolynomial, anchors: int) -> bool:
    """Say whether every minimum of a QUBO from `hold` is sure to have all its anchors at 1.

    They hold if turning any number of them costs more in their ties than it can gain from their
    *pulls*, which are their shares of the fields. docs/reference/hardware.md has the argument.
    """
    if not anchors:
        return True
    size = qubo.size - anchors
    fields = ops.linear_weights(qubo.blocks, qubo.size)
    strength = -fields[-1]
    pairs = ops.of_degree(qubo.blocks, 2)
    shares = pairs.take((pairs.rows[:, 0] < size) & (pairs.rows[:, 1] >= size))
    anchor_of_share = shares.rows[:, 1] - size
    if qubo.domain == "binary":
        pulls = np.bincount(anchor_of_share, np.maximum(shares.weights, 0), anchors)
        return bool(2 * pulls.max() < strength * (anchors + 1))

    pulls = np.bincount(anchor_of_share, np.abs(shares.weights), anchors)
    strongest = np.append(0, np.cumsum(np.sort(pulls)[::-1]))  # Entry m adds up the m strongest.
    if not strength:  # With no fields, a state and its opposite mean the same.
        turned = np.arange(1, anchors // 2 + 1)
        tie = np.abs(pairs.weights[pairs.rows[:, 0] >= size]).min(initial=math.inf)
        return bool((turned * tie * (anchors - turned) > strongest[turned]).all())
    turned = np.arange(1, anchors + 1)
    cost = turned * strength * (anchors + 1 - turned)
    gain_over_same_spins = strongest[turned]
    gain_over_flipped_spins = np.abs(fields[:size]).sum() + strongest[anchors - turned]
    return bool((cost > np.minimum(gain_over_same_spins, gain_over_flipped_spins)).all())
