"""An objective with rows and bounds, as files and libraries state it, brought down to a problem."""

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


@dataclass
class Algebra:
    source: Origin
    columns: Columns
    objective: Sums
    maximize: bool | None
    """None if the source does not say."""
    rows: RowSet

    def over(self, used: Array) -> "Algebra":
        """With only these of its columns."""
        kept = np.zeros(len(self.columns), bool)
        kept[used] = True
        place, rows = np.cumsum(kept, dtype=np.int32) - 1, self.rows
        objective, sums = (s._replace(flat=place[s.flat]) for s in (self.objective, rows.sums))
        rows = replace(rows, sums=sums, indicators=place[rows.indicators])
        columns = self.columns.take(np.flatnonzero(kept))
        return replace(self, columns=columns, objective=objective, rows=rows)

    def settle(self) -> PublicProblem:
        """A polynomial where there are only bits and no rows."""
        source, columns = self.source, self.columns
        source.domain("binary")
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
        source, columns, rows = self.source, self.columns, self.rows
        if len(set(columns.names)) < len(columns):
            name, count = Counter(columns.names).most_common(1)[0]
            raise source.error(f"{count} variables have the name {quoted(name)}")
        for at in np.flatnonzero((columns.bounds == 1).all(axis=1)).tolist():
            if _CARRIER.fullmatch(str(columns.names[at])):
                columns.kinds[at] = VariableKind.CONTINUOUS
        columns.round_bounds(source)
        lower, upper = columns.bounds[rows.indicators].T
        for at in rows.indicators[
            columns.are_continuous[rows.indicators] | (lower < 0) | (upper > 1)
        ]:
            raise columns.error(source, at, "the indicator's variable {} is not binary")
        if (
            at := first_of(np.flatnonzero((rows.limits == [np.inf, -np.inf]).any(axis=1)))
        ) is not None:
            raise source.error(f"the row {quoted(rows.names[at])} has an infinite limit")
        if (at := first_of(rows.sums.owners[~np.isfinite(rows.sums.weights)])) is not None:
            raise source.error(f"the row {quoted(rows.names[at])} has a weight that is not finite")

    def _as_bounds(self) -> Array:
        """Which rows only fix a continuous variable, or limit nothing at all."""
        columns, sums, (lower, upper) = self.columns, self.rows.sums, self.rows.limits.T
        idle = np.isinf(lower) & np.isinf(upper)
        lone = (np.bincount(sums.owners, minlength=len(idle)) == 1) & (lower == upper)
        rows, _, variables, weights = sums.take(
            lone[sums.owners] & (sums.lengths == 1) & (sums.weights != 0)
        )
        for at in np.flatnonzero(columns.are_continuous[variables]):
            bounds, value = columns.bounds[variables[at]], lower[rows[at]] / weights[at]
            if bounds[0] <= value <= bounds[1]:
                bounds[:], idle[rows[at]] = value, True
        return np.asarray(idle)

    def _polynomial(self, maximize: bool) -> Polynomial:
        columns = self.columns
        if len(fixed := np.flatnonzero(columns.are_fixed & ~columns.are_continuous)):
            values = (f"{columns.names[at]} = {columns.bounds[at, 0] + 0.0:g}" for at in fixed[:5])
            more = f" and {len(fixed) - 5} more" * (len(fixed) > 5)
            self.source.warn(f"the bounds fix {', '.join(values)}{more}, which answers leave out")
        bits = self.over(np.flatnonzero(columns.are_bits))
        return Polynomial.from_blocks(
            bits.columns.names, bits.objective.blocks(), "binary", maximize
        )

    def _model(self, maximize: bool) -> PublicProblem:
        source, columns, rows = self.source, self.columns, self.rows
        if infer_bounds(columns, rows, self.objective, maximize):
            source.explain("missing bounds are taken from the rows")
        if (
            at := first_of(
                np.flatnonzero(~columns.are_continuous & np.isinf(columns.bounds).any(axis=1))
            )
        ) is not None:
            cause = "the integer {} needs bounds, and the rows give none"
            if columns.kinds[at] == VariableKind.WHOLE:
                cause = "the variable {} is not declared binary or integer, and has no bounds"
            raise columns.error(source, at, cause)
        labels, forms = columns.in_bits(source.options.real_step)
        objective, sums = (
            self._checked(each).substituted(forms, bits=True)
            for each in (self.objective, rows.sums)
        )
        stated = Statement(rows.distinct_names(), sums, rows.limits + 0.0)
        return public_problem(Problem.from_rows(labels, objective.blocks(), maximize, stated))

    def _checked(self, sums: Sums) -> Sums:
        long = sums.take(sums.lengths > _HIGHEST_POWER)
        factors = np.column_stack([long.terms, long.flat])[~self.columns.are_bits[long.flat]]
        distinct, powers = np.unique(factors, axis=0, return_counts=True)
        if len(wrong := distinct[powers > _HIGHEST_POWER]):
            _, at = wrong[0]
            raise self.columns.error(self.source, at, f"{{}} has a power above {_HIGHEST_POWER}")
        return sums
