"""What the QUBOs cost, as short tables: their bits, terms, range of weights and time to make.

`overview.py` shows one of them for each group, made from the group's rows of overhead.
"""

import pandas as pd

from ...reduce.penalties import PENALTIES
from ...reduce.verify import FOUND_WRONG, NOT_DECLARED
from .grids import ReportTable
from .groups import Group
from .phrases import HANDY, WEIGHT_RANGE, Times, range_text

ITSELF = "the problem itself"
"""The label of the row or column that describes the problem before any reduction."""


def cost_grid(group: Group, times: Times = HANDY) -> ReportTable | None:
    """Give the cost at a family's largest size, or a row for each unrelated problem."""
    overhead = group.overhead
    if not (overhead["reduction"] != PENALTIES).any():
        return None
    if group.is_unrelated:
        return _by_problem(group)
    size = overhead["size"].max()
    title = f"Cost of the QUBO at N = {size}" if group.has_sizes else "Cost of the QUBO"
    with_gates = _cost_rows(overhead[overhead["size"] == size], times)
    rows = [row[:-1] for row in with_gates]
    return ReportTable(title, ["", "bits", "terms", WEIGHT_RANGE, f"time{times.unit}"], [rows])


def full_cost_grid(group: Group, times: Times = HANDY) -> ReportTable:
    """Give the cost at every size of a family, or for every unrelated problem."""
    overhead = group.overhead.sort_values("size", kind="stable")
    key = "instance" if group.is_unrelated else "size"
    sections = []
    for name, rows in overhead.groupby(key, sort=False):
        first, *others = _cost_rows(rows, times)
        label = str(name) if group.is_unrelated else f"N = {name}"
        sections.append([[label, *first], *(["", *row] for row in others)])
    header = ["", "reduction", "bits", "terms", WEIGHT_RANGE, f"time{times.unit}", "QAOA gates"]
    return ReportTable("Cost of the QUBO", header, sections, (0, 1))


def count_text(values: pd.Series) -> str:
    """Write the median of some counts, or nothing if none is known."""
    return f"{values.median():,.0f}" if values.notna().any() else ""


def reduction_label(name: str, rows: pd.DataFrame) -> str:
    """Name a reduction, with the worst that is known of the exactness of these QUBOs."""
    label = "with penalties, not reduced" if name == PENALTIES else name
    doubts = rows["message"][~rows["exact"]]
    if doubts.empty:
        return label
    if doubts.str.contains(FOUND_WRONG).any():
        return f"{label} (failed its check)"
    is_undeclared = doubts.str.endswith(NOT_DECLARED).all()
    return f"{label} ({'not declared exact' if is_undeclared else 'not exact'})"


def why_unmade(rows: pd.DataFrame) -> str:
    """Say in a word or two why these rows of overhead have no QUBO."""
    return "too large" if (rows["status"] == "unsupported").all() else "failed"


def _cost_rows(overhead: pd.DataFrame, times: Times) -> list[list[str]]:
    """Give a row of medians for the problem itself, and then for each reduction, the smallest
    first.

    The cells are the name, the bits, the terms, the range of weights, the time and the QAOA gates.
    """
    original = [count_text(overhead[name]) for name in ("original_bits", "original_terms")]
    gates = overhead["polynomial_qaoa_gates"]
    is_model = (overhead["reduction"] == PENALTIES).any()
    lines = [[ITSELF, *original, "", "", "" if is_model else count_text(gates)]]
    by_name = dict(list(overhead.groupby("reduction", sort=False)))
    sizes = overhead.groupby("reduction", sort=False)[["bits", "terms"]].median()
    for name in sizes.sort_values(["bits", "terms"], kind="stable").index:
        rows = by_name[name]
        if rows["bits"].isna().all():
            lines.append([name, why_unmade(rows), "", "", "", ""])
            continue
        counts = [count_text(rows[column]) for column in ("bits", "terms")]
        weight_range = range_text(rows["coefficient_range"].median())
        time = times.text(rows["seconds"].median())
        gate_count = count_text(rows["qaoa_gates"])
        lines.append([reduction_label(name, rows), *counts, weight_range, time, gate_count])
    return lines


def _by_problem(group: Group) -> ReportTable:
    """Give a row for each unrelated problem, and a column of bits and terms for each reduction."""
    overhead = group.overhead[group.overhead["reduction"] != PENALTIES]
    by_name = dict(list(overhead.groupby("reduction", sort=False)))
    lines = []
    for instance in group.instances.sort_values("size", kind="stable").itertuples():
        of_instance = overhead[overhead["instance"] == instance.instance]
        bits = count_text(of_instance["original_bits"]) or str(instance.size)
        cells = [f"{bits} / {instance.terms:,}"]
        for name in by_name:
            qubo = of_instance[of_instance["reduction"] == name]
            if qubo["bits"].notna().any():
                cells.append(f"{count_text(qubo['bits'])} / {count_text(qubo['terms'])}")
            else:
                cells.append(why_unmade(qubo) if len(qubo) else "")
        lines.append([instance.instance, *cells])
    header = ["", ITSELF, *(reduction_label(name, rows) for name, rows in by_name.items())]
    return ReportTable("Cost of the QUBO, in bits / terms", header, [lines])
