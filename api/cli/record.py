"""pubobench record"""

import argparse
import dataclasses
from pathlib import Path

from ..core.errors import InputError
from ..experiments.campaigns.instances import Entry, Instance, named_instances
from ..experiments.recording import record_entry
from ..formats.exports.map_file import map_path
from ..harness.maps import read_map
from . import arguments as flags
from . import terminal

ACCEPTS = flags.PROBLEMS
EXAMPLES = ["results labs.lp samples.txt --name lab --seconds 0.002"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the --out of 'pubobench compare'")
    parser.add_argument("file", metavar="FILE", help="the problem, or a QUBO from 'reduce --out'")
    parser.add_argument(
        "samples", type=Path, metavar="SAMPLES", help="any file that 'pubobench decode' takes"
    )
    parser.add_argument("--name", required=True, help="what the tables call the samples' source")
    parser.add_argument("--seconds", type=float, metavar="S", help="of each run")
    flags.add_bit_order(parser)
    group = parser.add_argument_group("for a problem that the folder does not have yet")
    group.add_argument("--family", metavar="NAME", help="default: one of its own")
    group.add_argument("--size", type=int, metavar="N", help="default: its number of variables")
    group.add_argument("--optimum", type=float, metavar="E", help="if it is known")
    flags.add_reading(parser)


def run(arguments: argparse.Namespace) -> None:
    path, stated = Path(arguments.file), flags.given(arguments, "family", "size", "optimum")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name one problem")
    Instance(None, **stated)  # It checks them.
    exported = read_map(path) if path.name and map_path(path).is_file() else None
    if exported:
        entry = Entry(path.name, path.name, lambda: exported.chain.source)
    else:
        entry = named_instances([arguments.file], flags.reading(arguments), terminal.note)[0]
    given = arguments.samples, arguments.name, arguments.seconds, exported, arguments.bit_order
    row = record_entry(arguments.folder, dataclasses.replace(entry, **stated), *given).iloc[0]
    terminal.facts(
        {
            "instance": row["instance"],
            "samples of": exported and f"the QUBO from {exported.label}",
            "runs": f"{row['samples']:,}",
            "energy": float(row["energy"]) if row["feasible"] else "none is feasible",
            "best known": float(row["best_known"]) if row["feasible"] else None,
            "note": row["message"],
        }
    )
