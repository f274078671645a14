"""`pubobench reduce`: turn one problem into a QUBO, say what that costs, and export it.

`harness/reduction.py` makes the QUBO, and `harness/maps.py` writes it with its map. Most of this
module words the facts of each stage, as text or as JSON. Those of a chip are in `chips.py`.
"""

import argparse
import dataclasses
import itertools
from pathlib import Path

from ..core.errors import InputError
from ..core.problem.problem import Problem
from ..core.transforms.chain import Chain, Minimise
from ..core.transforms.presolve import presolved
from ..experiments.report.phrases import seconds, share_text
from ..formats.exports import qubo_export
from ..formats.exports.map_file import map_path
from ..harness.maps import export
from ..harness.reduction import Reduction, make_reduction
from ..harness.routes import Route
from ..reduce.anchors import OnHardware
from ..reduce.fitting.merit import Merit
from ..reduce.hardware import Hardware, as_hardware
from ..reduce.penalties import Penalised
from ..reduce.reduction import DEFAULT, Reduced
from ..reduce.verify import Verification
from . import arguments as flags
from . import chips, terminal

ACCEPTS = ("reductions", *flags.PROBLEMS)
EXAMPLES = [
    "labs:4 --out labs.lp --verify",
    "labs:8 --hardware precision=8,domain=spin --out labs.json",
]
_MOST_ROWS = 200
"""The most constraints whose fitted weights the text lists."""


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_problem(parser)
    parser.add_argument(
        "--reduction",
        default=DEFAULT,
        type=str.lower,
        metavar="NAME",
        help=f"the reduction to use (default: {DEFAULT})",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="QUBO_FILE",
        help="write the QUBO to this file, and its map beside it; the name ends in "
        f"{', '.join(qubo_export.SUFFIXES)}",
    )
    parser.add_argument(
        "--polynomial",
        type=Path,
        metavar="FILE.pauli",
        help="write the polynomial with its penalties but no reduction, as Pauli strings",
    )
    flags.add(parser, "penalty_scale", "seed", "presolve", "hardware")
    parser.add_argument("--verify", action="store_true", help="check that the QUBO is exact")
    flags.add_json(parser)


def _penalty_words(penalised: Penalised) -> str:
    overhead = penalised.overhead
    largest = max(penalised.weights.values(), default=0)
    return (
        f"for {len(penalised.weights):,} constraints, with {overhead.ancillas:,} bits of slack, "
        f"{overhead.terms:,} terms, degree {penalised.polynomial.degree} and weights up to "
        f"{largest:.6g}"
    )


def _presolve_words(reduction: Reduction, forced: int) -> str:
    """Say how many bits presolve took out, and how many more, `forced`, --presolve would."""
    notes = []
    gone = reduction.source.size - reduction.chain.simplified.size
    if gone:
        notes.append(f"the rows make {gone:,} of the model's bits needless")
    if forced:
        notes.append(f"--presolve would take out {forced:,} bits that the rows force")
    return "; ".join(notes)


def _trial_words(penalised: Penalised) -> str | None:
    """Say how many trial anneals were feasible; None if the weights were not fitted."""
    share = penalised.feasible_share
    if share is None:
        return None
    if share == 0:
        return "none was feasible, so an annealer may find nothing feasible in this QUBO"
    return f"{share_text(share)} were feasible"


def _merit_words(merit: Merit | None, problem: Problem) -> str | None:
    """Say how good the trial anneals of a QUBO were; None if none were made."""
    if merit is None:
        return None
    if not merit.feasible_share:
        return "no trial anneal was feasible"
    best = f"the best trial anneals have a mean objective of {problem.sign * merit.value + 0.0:.6g}"
    if problem.is_constrained:
        return f"{best}; {share_text(merit.feasible_share)} were feasible"
    return best


def _hardware_facts(chain: Chain) -> dict[str, object]:
    """Give the lines on how a machine holds the QUBO; none without one, or on a chip."""
    held = chain.find(OnHardware)
    unrounded = chain.find(Reduced)
    if not (held and unrounded):
        return {}
    machine = ", ".join(held.hardware.words)
    if held.hardware.precision:
        machine += f"; weights are times {held.units.scale:.6g}"
    added = "no anchors"
    if held.anchors:
        terms = held.problem.num_terms - unrounded.problem.num_terms
        added = f"{held.anchors:,} anchors, and {terms:+,} terms"
    return {
        "hardware": machine,
        "added": added,
        "in floats": _merit_words(held.in_floats, chain.source),
        "on the hardware": _merit_words(held.on_machine, chain.source),
    }


def _limits_json(hardware: Hardware) -> dict[str, object]:
    limits = {field.name: getattr(hardware, field.name) for field in dataclasses.fields(hardware)}
    if hardware.graph:
        limits["graph"] = repr(hardware.graph)
    return limits


def _hardware_json(held: OnHardware, problem: Problem) -> dict[str, object]:
    """Give a machine's limits, and the trial anneals before and after rounding for it."""
    document = _limits_json(held.hardware)
    document |= {"anchors": held.anchors, **held.units._asdict()}
    for name, merit in (("before", held.in_floats), ("after", held.on_machine)):
        if merit:
            energy = problem.sign * merit.value if merit.feasible_share else None
            document[name] = {"feasible_share": merit.feasible_share, "energy": energy}
    return document


def _lower_bound_words(bits: int | None) -> str | None:
    if bits is None:
        return None
    return f"no reduction that replaces pairs can do with under {bits:,} bits"


def _gate_words(reduction: Reduction) -> str | None:
    """Count the gates of a QAOA layer. Only the reduction "none" gets this line."""
    gates = reduction.overhead.qaoa_gates
    if reduction.name != Route.name or gates is None:
        return None
    return f"{gates:,} two-qubit gates in a QAOA layer, if any two qubits can be coupled"


def _check_files(arguments: argparse.Namespace, hardware: Hardware | None) -> None:
    """Refuse a bad name for a file to write, before the work of reducing is done."""
    machine = hardware or Hardware()
    if arguments.out:
        qubo_export.check_name(
            arguments.out, machine.domain, machine.is_coarse, bool(machine.graph)
        )
    path = arguments.polynomial
    if path and (path.suffix.lower() != ".pauli" or path == arguments.out):
        raise InputError(f"cannot write {path}: --polynomial needs a .pauli file of its own")
    for path in filter(None, [arguments.out, arguments.polynomial]):
        flags.check_not_input(path, arguments)
        flags.check_not_input(map_path(path), arguments)


def _unreduced(chain: Chain) -> Chain:
    """Cut the chain before its reduction, so that it ends in a polynomial to be minimised."""
    stages = tuple(itertools.takewhile(lambda stage: not isinstance(stage, Reduced), chain.stages))
    if not stages:
        return Chain.through(chain.source, [Minimise()])
    return Chain(chain.source, stages)


def _write_files(reduction: Reduction, arguments: argparse.Namespace) -> None:
    if arguments.out and reduction.qubo.degree > 2 and arguments.out.suffix.lower() != ".pauli":
        raise InputError(
            f"cannot write {arguments.out}: only .pauli holds terms of degree 3 or more"
        )
    if arguments.out:
        export(reduction.chain, reduction.route, arguments.out)
    if arguments.polynomial:
        export(_unreduced(reduction.chain), Route(), arguments.polynomial)


def _written_words(reduction: Reduction, arguments: argparse.Namespace) -> str:
    """Name the files. That of --polynomial is not the QUBO, and so its own size is given."""
    files = []
    if path := arguments.out:
        files.append(f"{path}, and {map_path(path)} for 'pubobench decode'")
    if path := arguments.polynomial:
        problem = _unreduced(reduction.chain).problem
        size = f"{problem.size:,} qubits, degree {problem.degree}, not reduced"
        files.append(f"{path} ({size}), and {map_path(path)} for 'pubobench decode'")
    return "; ".join(files)


def run(arguments: argparse.Namespace) -> int:
    """Reduce the problem, write its files and print the facts. A failed check exits with 1."""
    hardware = as_hardware(arguments.hardware)
    _check_files(arguments, hardware)
    settings = flags.given(arguments, "penalty_scale", "seed", "presolve")
    reduction = make_reduction(
        flags.problem(arguments), arguments.reduction, hardware=hardware, **settings
    )
    _write_files(reduction, arguments)
    check = reduction.verify() if arguments.verify else None
    simplified = reduction.chain.simplified
    forced = simplified.size - presolved(simplified, bits=True).problem.size
    if arguments.json:
        _print_json(reduction, forced, check)
    else:
        _print_facts(reduction, forced, check, _written_words(reduction, arguments))
    has_fault = check is not None and not check
    return 1 if has_fault else 0


def _print_json(reduction: Reduction, forced: int, check: Verification | None) -> None:
    document = dataclasses.asdict(reduction.overhead) | {
        "reduction": reduction.name,
        "exact": reduction.exact,
        "doubt": reduction.doubt,
        "offset": reduction.qubo.offset,
        "presolved_bits": reduction.source.size - reduction.chain.simplified.size,
        "forced_bits_left": forced,
    }
    if penalised := reduction.penalties:
        document["penalties"] = dataclasses.asdict(penalised.overhead) | {
            "weights": penalised.weights,
            "feasible_share": penalised.feasible_share,
            "beats_blind": penalised.beats_blind,
            "doubt": penalised.doubt,
        }
    if held := reduction.chain.find(OnHardware):
        document["hardware"] = _hardware_json(held, reduction.source)
    if reduction.chains is not None:
        document["hardware"] = _limits_json(reduction.route.hardware or Hardware())
        document |= chips.as_json(reduction)
    if check is not None:
        document["verification"] = {**dataclasses.asdict(check), "summary": str(check)}
    terminal.print_json(document)


def _print_facts(
    reduction: Reduction, forced: int, check: Verification | None, written: str
) -> None:
    overhead = reduction.overhead
    penalised = reduction.penalties
    exactness = " (exact)" if reduction.exact else f" (not exact: {reduction.doubt})"
    trials = None
    if penalised and not reduction.route.hardware:
        trials = _trial_words(penalised)
    terminal.facts(
        {
            "presolve": _presolve_words(reduction, forced),
            "penalties": _penalty_words(penalised) if penalised else None,
            "trial anneals": trials,
            "reduction": reduction.name + exactness,
            **_hardware_facts(reduction.chain),
            **chips.facts(reduction),
            "bits": f"{overhead.bits:,}, where the problem has {overhead.original_bits:,}",
            "lower bound": _lower_bound_words(overhead.lower_bound),
            "terms": f"{overhead.terms:,}, where the problem has {overhead.original_terms:,}",
            "neighbours": f"a bit is coupled to {overhead.max_neighbours:,} others at most",
            "weights": f"the largest is {overhead.coefficient_range:.4g} times the smallest",
            "free licences": f"fits {' and '.join(overhead.fits) or 'neither gurobi nor cplex'}",
            "gates": _gate_words(reduction),
            "sense": "negated, to be minimised" if reduction.source.maximize else None,
            "time": seconds(overhead.seconds),
            "written": written,
            "verified": check,
        }
    )
    chips.print_forecast(reduction)
    if penalised and penalised.feasible_share is not None:
        rows = [[name, f"{weight:.6g}"] for name, weight in penalised.weights.items()]
        terminal.table("", ["constraint", "weight"], [rows[:_MOST_ROWS]])
        if len(rows) > _MOST_ROWS:
            terminal.say(f"--json lists the other {len(rows) - _MOST_ROWS:,} too.")
