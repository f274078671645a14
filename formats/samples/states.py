"""Turning parsed samples into states of their subject: which value belongs to which variable.

`reader.py` calls `place_values`. Named values go by their names. Other values leave two things
open: which end of a row is the first variable (the bit order), and whether x10 comes before x2 (the
order). The user's options settle these, or the energies that the samples state, or a default with a
warning. A bit string whose direction stays unknown is refused.
"""

from dataclasses import dataclass, field

import numpy as np

from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ...core.terms.labels import Digit, places
from .context import Context, listed
from .energies import Agreement, agreement
from .names import Match
from .outcomes import check_width
from .samples import FIRST, LAST, NUMBERS, VARIABLES, Samples
from .table import missing_error
from .values import check_fixed, highs_and_flips, integer_digits

_SHOWN_IN_ORDER = 4
"""How many variables a message lists to show their order."""


@dataclass
class PlacedValues:
    """The states that come from one way of giving the samples' values to the variables."""

    states: Array
    """A row of 0/1 for each sample, over the subject's variables."""
    order: str
    """The way in which the values were given, in words."""
    energy_check: Agreement | None
    """How the states fit the energies that the samples state, if they state any."""
    doubts: list[str] = field(default_factory=list)
    """What the user is to be warned of, unless those energies bear this way out."""

    @property
    def is_borne_out(self) -> bool:
        """Whether the samples state energies, and all of those agree with ours."""
        return self.energy_check is not None and self.energy_check.is_complete


def place_values(samples: Samples, context: Context) -> PlacedValues:
    """Give each value to its variable, by name or by order, and warn of what is in doubt."""
    if samples.names is None:
        check_width(samples.values.shape[1], context, lines=samples.lines)
        placement = _by_order(samples.values, samples, context.options.bit_order, context)
    else:
        placement = _with_names(samples, context)
    if not placement.is_borne_out:
        for doubt in placement.doubts:
            context.warn(doubt)
    if placement.energy_check and not placement.is_borne_out:
        _warn_of_energies(placement.energy_check, samples, context)
    return placement


def _with_names(samples: Samples, context: Context) -> PlacedValues:
    """Place values that have names, which are either the problem's own or positions."""
    names = samples.names or []
    match = context.names.match(names, samples.omits_zeros)
    unused_options = ["bit_order"] if context.options.bit_order else []
    if match.is_positional:
        placement = _by_positions(samples, match, context)
    else:
        placement = _by_own_names(samples, match, context)
        if context.options.order and not context.subject.is_export:
            unused_options.append("order")
    for option in unused_options:
        context.warn(f"{setting(option)} is not used, since the samples name their variables")
    unknown_names = [names[at] for at in match.unused]
    if unknown_names:
        # Only a file that omits zeros gets here. Any names at all would give it a state.
        if not placement.is_borne_out or not match.known:
            noun = context.subject.noun
            raise context.error(f"the {noun} has no variable {listed(unknown_names)}")
        context.warn_of_unused("name", unknown_names)
    return placement


def _by_own_names(samples: Samples, match: Match, context: Context) -> PlacedValues:
    """Place values by the problem's own names, and spell each integer in its digits."""
    problem = context.subject.problem
    names = samples.names or []
    states = np.zeros((len(samples.values), problem.size), np.uint8)
    bit_places = list(match.bits)
    columns = list(match.bits.values())
    if bit_places:
        values = samples.values[:, columns]
        is_high, flips = highs_and_flips(
            values, samples, lambda at: quoted(names[columns[at]]), context
        )
        states[:, bit_places] = is_high if flips is None else is_high ^ flips[bit_places]
    integers = [(variable, samples.values[:, column]) for variable, column in match.integers]
    if samples.omits_zeros:
        integers += [(omitted, np.zeros(1)) for omitted in context.names.omitted_integers(match)]
        if match.missing and problem.objective.domain == "spin" and (samples.values < 0).any():
            raise missing_error(names, match, context)  # A spin is never 0.
    digits: dict[Digit, Array] = {}
    for variable, values in integers:
        digits |= integer_digits(variable, values, samples, context)
    if digits:
        states[:, places(list(digits), problem.variables)] = np.column_stack(list(digits.values()))
    for variable, column in match.fixed:
        check_fixed(variable, samples.values[:, column], samples, context)
    return PlacedValues(states, "by their names", agreement(samples, states, context.subject))


def _by_positions(samples: Samples, match: Match, context: Context) -> PlacedValues:
    """Read names such as 0, 1, 2 or x0, x1, x2 that are not taken as the problem's own."""
    names = samples.names or []
    values = np.zeros((len(samples.values), context.size), samples.values.dtype)
    values[:, list(match.bits)] = samples.values[:, list(match.bits.values())]
    placement = _by_order(values, samples, FIRST, context)
    are_x_names = any(str(name)[:1] in ("x", "X") for name in names)
    is_mistakable = context.names.has_own_meaning(names)
    subject = context.subject
    could_be_of_problem = subject.size == subject.chain.source.size and not subject.is_called
    is_settled = context.options.order or placement.doubts
    if not subject.is_export and (are_x_names or is_mistakable):
        placement.doubts.append(
            f"the names {listed(names, 3)} are not those of the {subject.noun}'s variables, and "
            f"are taken as positions: {placement.order}"
        )
    elif is_mistakable and could_be_of_problem and not is_settled:
        placement.doubts.append(
            f"names such as {quoted(names[-1])} are taken as positions in the export, and not as "
            "the problem's own names"
        )
    return placement


def _by_order(
    values: Array, samples: Samples, bit_order: str | None, context: Context
) -> PlacedValues:
    """Read values that have no names. Stated energies settle what the user has left open.

    `values` has a row for each sample. A `bit_order` overrides the one that the samples have.
    """
    is_high, flips = highs_and_flips(values, samples, "position x{}".format, context)
    has_library_order = samples.qubits and samples.names is None
    if bit_order and has_library_order and bit_order != samples.bit_order:
        context.warn(
            f"{setting('bit_order', bit_order)} is followed, though the library that made these "
            f"samples has qubit 0 {samples.bit_order}"
        )
    may_be_qiskits = not bit_order and _may_be_rows_of_qiskit(is_high, samples, context)
    bit_order = bit_order or samples.bit_order
    order, other_order = _orders(context)
    if bit_order is None:
        bit_order = _inferred_bit_order(is_high, flips, order, samples, context)
    placement = _in_order(is_high, flips, order, bit_order, samples, context)
    if may_be_qiskits:
        placement.doubts.append(
            f"each row is taken to start with qubit 0. {setting('bit_order', FIRST)} confirms "
            f"that; Qiskit's rows need {setting('bit_order', LAST)}"
        )
    if other_order and placement.energy_check:
        alternative = _in_order(is_high, flips, other_order, bit_order, samples, context)
        if alternative.is_borne_out and not placement.is_borne_out:
            context.warn(f"the stated energies show that the values are {alternative.order}")
            return alternative
        if alternative.is_borne_out:
            placement.energy_check = None  # Energies that fit both orders settle nothing.
    if other_order:
        placement.doubts += _doubts_of_order(placement.order, other_order, context)
    return placement


def _may_be_rows_of_qiskit(is_high: Array, samples: Samples, context: Context) -> bool:
    """Say whether these are measured qubits in rows of unknown origin, whose direction matters."""
    subject = context.subject
    are_plain_rows = samples.bit_order == FIRST and samples.qubits is None
    are_qubits = subject.is_from_pauli or bool(context.options.qubits)
    if subject.is_called or not are_plain_rows or not are_qubits or (samples.values < 0).any():
        return False
    return not _are_palindromes(is_high)


def _are_palindromes(is_high: Array) -> bool:
    """Say whether every row reads the same from both ends, so that the bit order is no matter."""
    return np.array_equal(is_high, is_high[:, ::-1])


def _orders(context: Context) -> tuple[str, str | None]:
    """Give the order of the variables that applies, and the other one if that is still open.

    What we have handed to a sampler ourselves has the order of the variables.
    """
    subject = context.subject
    chosen = context.options.order
    if context.names.by_numbers is None:
        return VARIABLES, None
    if chosen:
        return chosen, None
    if subject.is_export or subject.is_called or not context.names.are_one_series:
        return VARIABLES, NUMBERS
    return NUMBERS, VARIABLES


def _doubts_of_order(order: str, other: str, context: Context) -> list[str]:
    """Say which order was used, for variables among which x10 comes before x2."""
    subject = context.subject
    text = f"values with no names of the problem's own are read {order}"
    if subject.is_export and (subject.is_called or not context.names.are_one_series):
        return []  # The sampler has seen no names but the positions.
    if subject.is_called:
        return [f"{text}; a dict leaves no doubt"]
    usual = NUMBERS if other == VARIABLES else VARIABLES
    return [f"{text}. Give {setting('order', usual)} to confirm that, or {setting('order', other)}"]


def _in_order(
    is_high: Array,
    flips: Array | None,
    order: str,
    bit_order: str,
    samples: Samples,
    context: Context,
) -> PlacedValues:
    """Make the states for one order of the variables and one bit order, and check them.

    `is_high` and `flips` are from `highs_and_flips`. The flips are by the problem's places, and so
    apply after the columns have been moved.
    """
    if bit_order == LAST:
        is_high = is_high[:, ::-1]
    by_numbers = context.names.by_numbers if order == NUMBERS else None
    if by_numbers is None:
        states = is_high.astype(np.uint8, order="C")
    else:
        states = np.empty(is_high.shape, np.uint8)
        states[:, by_numbers] = is_high
    if flips is not None:
        states ^= flips
    words = _order_in_words(by_numbers, bit_order, context)
    return PlacedValues(states, words, agreement(samples, states, context.subject))


def _order_in_words(by_numbers: Array | None, bit_order: str, context: Context) -> str:
    """Describe an order, as in "in the order of the numbers (x0, x1, x2, x3, ...)"."""
    first_places = range(min(context.size, _SHOWN_IN_ORDER))
    if by_numbers is None:
        basis = "the export" if context.subject.is_export else "the variables"
        labels = [context.subject.problem.variables[at] for at in first_places]
    else:
        basis = "the numbers"
        labels = [context.names.name_at(by_numbers[at]) for at in first_places]
    shown = ", ".join(map(str, labels))
    if context.size > _SHOWN_IN_ORDER:
        shown += ", ..."
    direction = ", from the last digit backwards" if bit_order == LAST else ""
    return f"in the order of {basis} ({shown}){direction}"


def _inferred_bit_order(
    is_high: Array, flips: Array | None, order: str, samples: Samples, context: Context
) -> str:
    """Find which way bit strings run, if their energies show it or if it makes no difference.

    The energies show it if some sample agrees only in one direction, and none only in the other.
    Otherwise the samples are refused.
    """
    if _are_palindromes(is_high):
        return FIRST
    forth = _in_order(is_high, flips, order, FIRST, samples, context).energy_check
    back = _in_order(is_high, flips, order, LAST, samples, context).energy_check
    if forth and back:
        only_forth = (forth.agrees & ~back.agrees).any()
        only_back = (back.agrees & ~forth.agrees).any()
        if only_forth != only_back:
            return FIRST if only_forth else LAST
    if context.subject.is_called:
        raise context.error(
            "bit strings do not say where the first variable stands; give lists of values, or the "
            "library's own result"
        )
    raise context.error(
        f"say where the first variable stands in a bit string: {setting('bit_order', FIRST)}, or "
        f"{setting('bit_order', LAST)} as in Qiskit, where it is the lowest bit of a number"
    )


def _warn_of_energies(energy_check: Agreement, samples: Samples, context: Context) -> None:
    """Warn that stated energies differ from ours, with the first such sample as an example."""
    wrong = np.flatnonzero(~energy_check.agrees)
    at = wrong[0]
    where = f"line {samples.lines[at]}" if len(samples.lines) else f"sample {at}"
    subject = context.subject
    noun = subject.noun
    if subject.chain.source.maximize and not subject.problem.maximize:
        noun += ", which is negated to be minimised,"
    context.warn(
        f"the stated energy differs from ours for {len(wrong):,} of {len(energy_check.agrees):,} "
        f"samples: {where} states {energy_check.stated[at]:.12g}, where the {noun} has "
        f"{energy_check.ours[at]:.12g}. They may be of another problem, or in another order"
    )
