"""Joining folders of results, from several people or machines, for `pubobench merge`.

`StoreMerge` copies the rows. This module then writes the joint folder's tables and report.
"""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from .campaigns.provenance import note_command
from .campaigns.store import Store
from .campaigns.store_merge import StoreMerge
from .report.folder import write_data, write_report_and_figures
from .stats.results import campaigns, load


def merge(folders: Sequence[Path], out: Path) -> list[str]:
    """Copy every row of these folders into `out`, and write its files.

    Return notes for the user.
    """
    notes = []
    with contextlib.ExitStack() as stack:
        others = [folder for folder in folders if folder.resolve() != out.resolve()]
        sources = [
            stack.enter_context(contextlib.closing(Store(folder, False))) for folder in others
        ]
        store = stack.enter_context(contextlib.closing(Store(out)))
        for folder, source in zip(others, sources, strict=True):
            notes += StoreMerge(source, store, str(folder)).run()
        results = load(store, merge=True)
        write_data(store, [results], out)
        note_command(store, out)
        for number, plan in campaigns(store).items():
            differing = [
                key for key, value in plan["protocol"].items() if value != results.protocol[key]
            ]
            if differing and plan["arms"]:
                notes.append(
                    f"Campaign {number} differs in {' and '.join(differing)}, and so is not in "
                    f"these tables. 'pubobench report {out} --campaign {number}' shows it."
                )
        write_report_and_figures(store, [results], out)
    return notes
