"""The CSV files in a folder of results. Each is replaced whole, or not at all.

`folder.py` writes the main tables through `write_tables`. The report's other data go through
`write_csv` too.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.output import atomic, spreadsheet_text, write_text
from ..stats.measures import NOT_REACHED, summarise
from ..stats.results import RUN_COLUMNS, Results, all_runs


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table, with `not reached` for an infinite time to solution.

    Text that a spreadsheet would take for a formula is escaped.
    """
    table = table.copy()
    for name in table:
        column = table[name]
        if name.startswith("tts99"):
            table[name] = column.astype(object).where(column != np.inf, NOT_REACHED)
        elif not pd.api.types.is_numeric_dtype(column):
            table[name] = column.map(
                {text: spreadsheet_text(str(text)) for text in column.dropna().unique()}
            )
    with atomic(path) as scratch:
        table.to_csv(scratch, index=False, lineterminator="\n")


def _write_embeddings(overhead: pd.DataFrame, path: Path) -> None:
    """Write the embeddings as JSON. In each, `chains` lists the qubits of each bit in turn."""
    rows = overhead[["instance", "reduction", "penalty_scale", "embedding", "chains"]]
    records = [row | {"chains": json.loads(row["chains"])} for row in rows.to_dict("records")]
    write_text(path, json.dumps(records) + "\n")


def write_tables(every: Sequence[Results], folder: Path) -> None:
    """Write `overhead.csv`, any `embeddings.json`, and with solvers `runs.csv` and `summary.csv`.

    `every` has one campaign, or several that differ only in penalty scale.
    """
    overhead = pd.concat([results.overhead for results in every])
    if "chains" in overhead:
        _write_embeddings(overhead.dropna(subset="chains"), folder / "embeddings.json")
    hidden = ["environment", "chains"]
    write_csv(overhead.drop(columns=hidden, errors="ignore"), folder / "overhead.csv")
    runs = all_runs(every)
    if len(runs) or every[0].arms:
        write_csv(runs[RUN_COLUMNS], folder / "runs.csv")
        write_csv(summarise(runs), folder / "summary.csv")
