"""Turning the numbers in samples into 0 and 1: bits, spins, measured qubits, and integers.

`states.py` calls this module. The catch is that our bit 1 is the spin +1, whereas a qubit that is
measured as 1 has Z = -1. So some variables have to be *flipped*, and much of the code here decides
which, by rule 4 of docs/reference/samples.md.
"""

from collections.abc import Callable

import numpy as np

from ...core.errors import InputError
from ...core.output import quoted
from ...core.spelling import setting
from ...core.terms import Array
from ...core.terms.integers import digit_values, with_digits
from ...core.terms.labels import Digit, Grid
from .context import Context
from .names import NamedVariable
from .samples import Samples

NEARLY_WHOLE = 1e-4
"""How near to a whole number a value must be to count as it. MIP solvers give 0.9999999."""


def highs_and_flips(
    values: Array, samples: Samples, name_of: Callable[[int], str], context: Context
) -> tuple[Array, Array | None]:
    """Check that all values are bits or all are spins, and mark those that are 1.

    `values` has a row for each sample, and the first result has the same shape. The second marks
    the problem's variables for which a 1 is the low value, or is None if none needs to flip.
    `name_of` says what a message calls a column.
    """
    is_high = values == 1
    is_zero = values == 0
    is_minus = values == -1
    if not (is_high | is_zero | is_minus).all():
        is_high, is_zero, is_minus = (np.abs(values - whole) < NEARLY_WHOLE for whole in (1, 0, -1))
    low = _low_value(bool(is_minus.any()), bool(is_zero.any()), samples, context)
    is_valid = is_high | (is_minus if low == -1 else is_zero)
    if not is_valid.all():
        row, column = np.argwhere(~is_valid)[0]
        value = float(values[row, column])
        cause = f"{name_of(column)} is {value:.10g}, but each value must be {low} or 1"
        raise context.error(cause, row, samples.lines)
    if low == -1:
        return is_high, _flips_of_spins(context)
    return is_high, _flips_of_digits(samples, context)


def _low_value(has_minus: bool, has_zero: bool, samples: Samples, context: Context) -> int:
    """Decide whether the low value is -1 or 0. Where all are 1, the subject's domain says."""
    subject = context.subject
    if samples.are_digits:
        return 0
    if len(subject.answer_domains) == 1:
        return -1 if "spin" in subject.answer_domains else 0
    if has_minus or samples.are_spins:
        return -1
    if has_zero or samples.qubits or samples.values.dtype == bool:
        return 0
    return _low_value_of_all_ones(context)


def _low_value_of_all_ones(context: Context) -> int:
    """Decide whether values that are all 1 are digits or spins, and warn where that matters.

    It matters where digits are measured qubits, since a measured 1 is the spin -1.
    """
    subject = context.subject
    options = context.options
    are_digits = options.qubits or subject.domain == "binary" or options.bit_order is not None
    are_of_qubits = subject.is_from_pauli or subject.is_pauli_export
    if options.qubits or (are_of_qubits and options.qubits is None):
        meaning = "digits, and a measured 1 is the spin -1" if are_digits else "spins"
        context.warn(
            f"all values are 1, and are taken as {meaning}. To leave no doubt, give strings: "
            "+++ for spins, or 111 for measured qubits"
        )
    return 0 if are_digits else -1


def _flips_of_spins(context: Context) -> Array | None:
    """Mark the variables to flip, where the samples' values are -1 and 1.

    Where the values are those of Z, a bit is (1 - Z) / 2, and so is 0 where Z is 1.
    """
    subject = context.subject
    is_measured = context.options.qubits
    if is_measured is None:
        is_measured = subject.is_pauli_export
    return ~subject.spins if is_measured else None


def _flips_of_digits(samples: Samples, context: Context) -> Array | None:
    """Mark the variables to flip, where the samples' values are 0 and 1.

    A qubit that is measured as 1 has Z = -1, so each variable that stands for a spin flips.
    """
    subject = context.subject
    if not subject.spins.any():
        if context.options.qubits and subject.has_spins_behind_bits and not subject.is_pauli_export:
            context.warn(
                f"{setting('qubits')} changes nothing: this QUBO is in bits, and is more than the "
                "problem's spins, so a measured 1 is its bit 1"
            )
        return None
    is_measured = context.options.qubits
    if is_measured is None:
        is_measured = _are_measured(samples, context)
    return subject.spins if is_measured else None


def _are_measured(samples: Samples, context: Context) -> bool:
    """Decide whether digits are measured spins where the user has not said. Warn of any doubt."""
    subject = context.subject
    if subject.is_pauli_export:
        return True
    if samples.qubits is False:  # dimod's bits are those of the spins themselves.
        return False
    has_bit_order = samples.names is None and context.options.bit_order is not None
    is_like_strings = samples.are_digits or has_bit_order
    if subject.domain == "binary" and not is_like_strings:
        if subject.is_from_pauli:
            _warn_of_qubits(f"the bit 1 of the {subject.noun}, which is the spin +1", context)
        return False
    if subject.is_from_pauli:
        return True
    if not samples.qubits:
        _warn_of_qubits("the spin +1", context)
        return False
    if subject.is_spins_in_bits:
        context.warn(
            "a measured 1 is taken as the spin -1, as if the machine had the problem's spins as Z. "
            f"{setting('qubits', True)} confirms that. If it had the QUBO, which is in bits, give "
            f"{setting('qubits', False)}"
        )
    return True


def _warn_of_qubits(meaning: str, context: Context) -> None:
    """Warn that a digit 1 is taken as `meaning`, though it may be a measured qubit."""
    advice = f"Give {setting('qubits', True)} if these are such, or else {setting('qubits', False)}"
    if context.subject.is_spins_in_bits:
        advice = (
            f"Give {setting('qubits', True)} if a machine had the problem's spins as Z, or "
            f"{setting('qubits', False)} if it had the QUBO, which is in bits"
        )
    if context.subject.is_called:
        advice = "Give spins, to leave no doubt"
    context.warn(
        f"a digit 1 is taken as {meaning}, but a measured qubit's 1 is the spin -1. {advice}"
    )


def integer_digits(
    variable: NamedVariable, values: Array, samples: Samples, context: Context
) -> dict[Digit, Array]:
    """Spell one integer's values, of which there is one for each sample, in its digits.

    The result has each digit's bit in every sample. Each distinct value is spelt only once.
    """
    distinct, first_rows, index_in_distinct = np.unique(
        values.astype(float), return_index=True, return_inverse=True
    )
    spelt = []
    for value, row in zip(distinct.tolist(), first_rows.tolist(), strict=True):
        try:
            spelt.append(_digits(variable, value))
        except InputError as error:
            raise context.error(str(error), row, samples.lines) from None
    return {
        digit: np.array([bits[digit] for bits in spelt])[index_in_distinct] for digit in spelt[0]
    }


def _digits(variable: NamedVariable, value: float) -> dict[Digit, int]:
    """Give the bit of each digit for one value of an integer, or of a real variable on a grid."""
    first = variable.first_digit
    assert first
    if not np.isfinite(value):
        raise InputError(f"{quoted(variable.label)} is {value}")
    if isinstance(first.name, Grid) and variable.label != first.name:
        return with_digits({variable.label: value}, [first], low=0)  # type: ignore[return-value]
    is_nearly_whole = abs(value - round(value)) < NEARLY_WHOLE
    return digit_values(first, round(value) if is_nearly_whole else value)


def check_fixed(variable: NamedVariable, values: Array, samples: Samples, context: Context) -> None:
    """Refuse a value that differs from the one at which `Model.fix` has put the variable."""
    fixed = context.subject.chain.source.fixed[variable.label]
    wrong = np.flatnonzero(~(np.abs(values - fixed) < NEARLY_WHOLE))
    if len(wrong):
        cause = (
            f"{quoted(variable.label)} is {values[wrong[0]]:g}, but the model fixes it at {fixed}"
        )
        raise context.error(cause, wrong[0], samples.lines)
