"""`pubobench record`: add samples and times from elsewhere to a comparison.

`experiments/recording.py` scores and stores the samples. This module prints their row.
"""

import argparse
import dataclasses
from pathlib import Path

from ..experiments.campaigns.instances import Instance
from ..experiments.campaigns.provenance import run_as_command
from ..experiments.recording import record_entry
from . import arguments as flags
from . import terminal

ACCEPTS = flags.PROBLEMS
EXAMPLES = ["results labs.lp samples.txt --name lab --seconds 0.002"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        metavar="DIR",
        help="the folder of results to add to, as --out of 'pubobench compare' names it",
    )
    parser.add_argument(
        "file", metavar="FILE", help="what was sampled: the problem, or a QUBO from 'reduce --out'"
    )
    flags.add_samples(parser)
    parser.add_argument("--name", required=True, help="what the tables call the samples' source")
    parser.add_argument("--seconds", type=float, metavar="S", help="the seconds that each run took")
    group = parser.add_argument_group("for a problem that the folder does not have yet")
    group.add_argument(
        "--family",
        metavar="NAME",
        help="the family that the problem belongs to (default: one of its own)",
    )
    group.add_argument(
        "--size",
        type=int,
        metavar="N",
        help="the problem's size within its family (default: its number of variables)",
    )
    group.add_argument(
        "--optimum", type=float, metavar="E", help="the problem's optimal energy, if it is known"
    )
    flags.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    stated = flags.given(arguments, "family", "size", "optimum")
    Instance(None, **stated)  # It checks them.
    options = flags.sample_options(arguments)
    entry, sampled = flags.problem_or_export(arguments)
    entry = dataclasses.replace(entry, **stated)
    with run_as_command(arguments.words):
        rows, drawn = record_entry(
            arguments.folder,
            entry,
            arguments.samples,
            arguments.name,
            arguments.seconds,
            sampled,
            options,
        )
    row = rows.iloc[0]
    terminal.facts(
        {
            "instance": row["instance"],
            "samples of": f"the export from {sampled.label}" if sampled.subject.is_export else None,
            "order": drawn.order,
            "runs": f"{row['samples']:,}",
            "energy": float(row["energy"]) if row["feasible"] else "none is feasible",
            "best known": float(row["best_known"]) if row["feasible"] else None,
            "note": row["message"],
        }
    )
