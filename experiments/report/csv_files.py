"""The CSV files in a folder of results. Each is replaced whole, or not at all."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.output import atomic, spreadsheet_text, write_text
from ..stats.measures import NOT_REACHED, summarise
from ..stats.results import RUN_COLUMNS, Results, all_runs


def write_csv(table: pd.DataFrame, path: Path) -> None:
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
    """Each `chains` gives the qubits of the QUBO's bits, by position."""
    rows = overhead[["instance", "reduction", "penalty_scale", "embedding", "chains"]]
    found = [row | {"chains": json.loads(row["chains"])} for row in rows.to_dict("records")]
    write_text(path, json.dumps(found) + "\n")


def write_tables(every: Sequence[Results], folder: Path) -> None:
    """Of one campaign, or of several that differ only in penalty scale."""
    overhead = pd.concat([results.overhead for results in every])
    if "chains" in overhead:
        _write_embeddings(overhead.dropna(subset="chains"), folder / "embeddings.json")
    hidden = ["environment", "chains"]
    write_csv(overhead.drop(columns=hidden, errors="ignore"), folder / "overhead.csv")
    if len(runs := all_runs(every)) or every[0].arms:
        write_csv(runs[RUN_COLUMNS], folder / "runs.csv")
        write_csv(summarise(runs), folder / "summary.csv")
