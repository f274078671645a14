"""An objective with rows and bounds, as files and libraries state it, brought down to a problem.

The LP and MPS readers and `library_models.py` fill in an `Algebra` and call `settle`. That puts in
the fixed variables, removes the continuous ones by `continuous.py`, finds missing bounds by
`bounds.py`, and spells the integers in bits.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...core.modelling.model import PublicProblem, public_problem
from ...core.modelling.polynomial import Polynomial
from ...core.output import quoted
from ...core.problem.problem import Problem
from ...core.problem.statement import Statement
from ...core.terms import Array, first_of
from ...core.terms.sums import Sums
from ..origin import Origin
from .bounds import infer_bounds
from .columns import Columns, VariableKind
from .continuous import remove_continuous
from .row_set import RowSet

_CARRIER = re.compile(r"Constant(_\d+)*")
"""The variable that carries the offset in our own files. It is not to be in any answer."""
_HIGHEST_POWER = 32
"""The highest power of a variable that is no bit, before it is multiplied out in its digits."""
_MOST_NAMED = 5
"""The most fixed variables that a warning names."""


@dataclass
class Algebra:
    """A model over variables of any kind. The objective and the rows use positions in `columns`."""

    source: Origin
    columns: Columns
    objective: Sums
    maximize: bool | None
    """True to maximise, False to minimise, and None if the source does not say."""
    rows: RowSet

    def over(self, used: Array) -> "Algebra":
        """Give the model with only the columns at the positions in `used`, which may repeat."""
        kept = np.zeros(len(self.columns), bool)
        kept[used] = True
        place = np.cumsum(kept, dtype=np.int32) - 1
        objective = self.objective._replace(flat=place[self.objective.flat])
        sums = self.rows.sums._replace(flat=place[self.rows.sums.flat])
        rows = replace(self.rows, sums=sums, indicators=place[self.rows.indicators])
        columns = self.columns.take(np.flatnonzero(kept))
        return replace(self, columns=columns, objective=objective, rows=rows)

    def settle(self) -> PublicProblem:
        """Make the problem in bits, changing this object on the way.

        That is a `Polynomial` if only bits and no rows are left, and else a `Model`.
        """
        source = self.source
        columns = self.columns
        source.domain("binary")  # Raises if the user has asked for spins.
        self.maximize = source.maximize(self.maximize)
        self._check()
        self.rows = self.rows.keeping(~self._as_bounds())
        if columns.are_fixed.any():
            self.objective = self.objective.substituted(columns.with_values(), bits=False)
            self.rows.sums = self.rows.sums.substituted(columns.with_values(), bits=False)
        self.objective, self.rows = remove_continuous(
            source, columns, self.objective, self.maximize, self.rows
        )
        if len(self.rows) or not columns.are_bits[self.objective.flat].all():
            return self._model(self.maximize)
        return self._polynomial(self.maximize)

    def _check(self) -> None:
        """Refuse what no problem can be made of, and round the bounds of the whole variables."""
        source = self.source
        columns = self.columns
        rows = self.rows
        if len(set(columns.names)) < len(columns):
            name, count = Counter(columns.names).most_common(1)[0]
            raise source.error(f"{count} variables have the name {quoted(name)}")
        # A continuous variable that is fixed gets no warning, and has no place in an answer.
        for at in np.flatnonzero((columns.bounds == 1).all(axis=1)).tolist():
            if _CARRIER.fullmatch(str(columns.names[at])):
                columns.kinds[at] = VariableKind.CONTINUOUS
        columns.round_bounds(source)
        lower, upper = columns.bounds[rows.indicators].T
        is_no_bit = columns.are_continuous[rows.indicators] | (lower < 0) | (upper > 1)
        column = first_of(rows.indicators[is_no_bit])
        if column is not None:
            raise columns.error(source, column, "the indicator's variable {} is not binary")
        is_unreachable = (rows.limits == [np.inf, -np.inf]).any(axis=1)
        row = first_of(np.flatnonzero(is_unreachable))
        if row is not None:
            raise source.error(f"the row {quoted(rows.names[row])} has an infinite limit")
        row = first_of(rows.sums.owners[~np.isfinite(rows.sums.weights)])
        if row is not None:
            raise source.error(f"the row {quoted(rows.names[row])} has a weight that is not finite")

    def _as_bounds(self) -> Array:
        """Fix each continuous variable that a row such as `2 y = 3` fixes, by its bounds.

        Give a mask of the rows that can then go: those, and the ones that limit nothing at all.
        """
        columns = self.columns
        sums = self.rows.sums
        lower, upper = self.rows.limits.T
        idle = np.isinf(lower) & np.isinf(upper)
        lone = (np.bincount(sums.owners, minlength=len(idle)) == 1) & (lower == upper)
        rows, _, variables, weights = sums.take(
            lone[sums.owners] & (sums.lengths == 1) & (sums.weights != 0)
        )
        for at in np.flatnonzero(columns.are_continuous[variables]):
            bounds = columns.bounds[variables[at]]
            value = lower[rows[at]] / weights[at]
            if bounds[0] <= value <= bounds[1]:
                bounds[:] = value
                idle[rows[at]] = True
        return np.asarray(idle)

    def _polynomial(self, maximize: bool) -> Polynomial:
        """Give the objective over the bits, and warn of the fixed variables that it leaves out."""
        columns = self.columns
        fixed = np.flatnonzero(columns.are_fixed & ~columns.are_continuous)
        if len(fixed):
            named = fixed[:_MOST_NAMED]
            # Adding 0.0 turns -0.0 into 0.0.
            values = (f"{columns.names[at]} = {columns.bounds[at, 0] + 0.0:g}" for at in named)
            more = f" and {len(fixed) - _MOST_NAMED} more" if len(fixed) > _MOST_NAMED else ""
            self.source.warn(f"the bounds fix {', '.join(values)}{more}, which answers leave out")
        bits = self.over(np.flatnonzero(columns.are_bits))
        return Polynomial.from_blocks(
            bits.columns.names, bits.objective.blocks(), "binary", maximize
        )

    def _model(self, maximize: bool) -> PublicProblem:
        """Give the model with its integers spelt in bits, for which each needs two bounds."""
        source = self.source
        columns = self.columns
        rows = self.rows
        if infer_bounds(columns, rows, self.objective, maximize):
            source.explain("missing bounds are taken from the rows")
        is_unbounded = ~columns.are_continuous & np.isinf(columns.bounds).any(axis=1)
        at = first_of(np.flatnonzero(is_unbounded))
        if at is not None:
            cause = "the integer {} needs bounds, and the rows give none"
            if columns.kinds[at] == VariableKind.WHOLE:
                cause = "the variable {} is not declared binary or integer, and has no bounds"
            raise columns.error(source, at, cause)
        labels, forms = columns.in_bits(source.options.real_step)
        objective = self._checked(self.objective).substituted(forms, bits=True)
        sums = self._checked(rows.sums).substituted(forms, bits=True)
        stated = Statement(rows.distinct_names(), sums, rows.limits + 0.0)
        return public_problem(Problem.from_rows(labels, objective.blocks(), maximize, stated))

    def _checked(self, sums: Sums) -> Sums:
        """Give the sums back, unless a variable that is no bit has too high a power in them."""
        long = sums.take(sums.lengths > _HIGHEST_POWER)
        factors = np.column_stack([long.terms, long.flat])[~self.columns.are_bits[long.flat]]
        distinct, powers = np.unique(factors, axis=0, return_counts=True)
        wrong = distinct[powers > _HIGHEST_POWER]
        if len(wrong):
            _, at = wrong[0]
            raise self.columns.error(self.source, at, f"{{}} has a power above {_HIGHEST_POWER}")
        return sums
