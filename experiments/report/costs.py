"""What the QUBOs cost, as short tables."""

import pandas as pd

from ...reduce.penalties import PENALTIES
from ...reduce.verify import FOUND_WRONG, NOT_DECLARED
from .grids import ReportTable
from .groups import Group
from .phrases import HANDY, WEIGHT_RANGE, Times, range_text

ITSELF = "the problem itself"


def cost_grid(group: Group, times: Times = HANDY) -> ReportTable | None:
    """Give the cost at a family's largest size, or a row for each unrelated problem."""
    overhead = group.overhead
    if not (overhead["reduction"] != PENALTIES).any():
        return None
    if group.is_unrelated:
        return _by_problem(group)
    size = overhead["size"].max()
    title = f"Cost of the QUBO at N = {size}" if group.has_sizes else "Cost of the QUBO"
    rows = [row[:-1] for row in _cost_rows(overhead[overhead["size"] == size], times)]
    return ReportTable(title, ["", "bits", "terms", WEIGHT_RANGE, f"time{times.unit}"], [rows])


def full_cost_grid(group: Group, times: Times = HANDY) -> ReportTable:
    """Give the cost at every size of a family, or for every unrelated problem."""
    overhead = group.overhead.sort_values("size", kind="stable")
    key = "instance" if group.is_unrelated else "size"
    sections = []
    for name, own in overhead.groupby(key, sort=False):
        first, *others = _cost_rows(own, times)
        label = str(name) if group.is_unrelated else f"N = {name}"
        sections.append([[label, *first], *(["", *row] for row in others)])
    header = ["", "reduction", "bits", "terms", WEIGHT_RANGE, f"time{times.unit}", "QAOA gates"]
    return ReportTable("Cost of the QUBO", header, sections, (0, 1))


def count_text(values: pd.Series) -> str:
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


def _why_unmade(rows: pd.DataFrame) -> str:
    return "too large" if (rows["status"] == "unsupported").all() else "failed"


def _cost_rows(overhead: pd.DataFrame, times: Times) -> list[list[str]]:
    """Give the medians of the problem itself, and then of each reduction, by their bits."""
    original = [count_text(overhead[name]) for name in ("original_bits", "original_terms")]
    gates = overhead["polynomial_qaoa_gates"]
    is_model = (overhead["reduction"] == PENALTIES).any()
    found = [[ITSELF, *original, "", "", "" if is_model else count_text(gates)]]
    by_name = dict(list(overhead.groupby("reduction", sort=False)))
    sizes = overhead.groupby("reduction", sort=False)[["bits", "terms"]].median()
    for name in sizes.sort_values(["bits", "terms"], kind="stable").index:
        rows = by_name[name]
        if rows["bits"].isna().all():
            found.append([name, _why_unmade(rows), "", "", "", ""])
            continue
        counts = [count_text(rows[column]) for column in ("bits", "terms")]
        weight_range = range_text(rows["coefficient_range"].median())
        time = times.text(rows["seconds"].median())
        gate_count = count_text(rows["qaoa_gates"])
        found.append([reduction_label(name, rows), *counts, weight_range, time, gate_count])
    return found


def _by_problem(group: Group) -> ReportTable:
    overhead = group.overhead[group.overhead["reduction"] != PENALTIES]
    by_name = dict(list(overhead.groupby("reduction", sort=False)))
    found = []
    for instance in group.instances.sort_values("size", kind="stable").itertuples():
        own = overhead[overhead["instance"] == instance.instance]
        bits = count_text(own["original_bits"]) or str(instance.size)
        cells = [f"{bits} / {instance.terms:,}"]
        for name in by_name:
            made = own[own["reduction"] == name]
            if made["bits"].notna().any():
                cells.append(f"{count_text(made['bits'])} / {count_text(made['terms'])}")
            else:
                cells.append(_why_unmade(made) if len(made) else "")
        found.append([instance.instance, *cells])
    header = ["", ITSELF, *(reduction_label(name, rows) for name, rows in by_name.items())]
    return ReportTable("Cost of the QUBO, in bits / terms", header, [found])
