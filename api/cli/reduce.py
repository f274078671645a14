"""pubobench reduce"""

import argparse
import dataclasses
from pathlib import Path

from ..core.algebra.polynomial import Polynomial
from ..core.algebra.presolve import presolved
from ..core.terms import Array
from ..experiments.report.phrases import share_text
from ..formats.exports import qubo_export
from ..reduce.penalties import Penalised
from ..reduce.reduction import DEFAULT, Reduction, make_reduction
from ..reduce.verify import verify
from . import arguments as flags
from . import terminal

ACCEPTS = ("reductions", *flags.PROBLEMS)
EXAMPLES = ["labs:4 --out labs.lp --verify"]
_MOST_ROWS = 200


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_problem(parser)
    parser.add_argument(
        "--reduction", default=DEFAULT, type=str.lower, metavar="NAME", help=f"default: {DEFAULT}"
    )
    parser.add_argument(
        "--penalty-scale",
        type=float,
        default=1.0,
        metavar="X",
        help="below 1, the QUBO is not exact",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="of fitted's trials")
    parser.add_argument(
        "--out", type=Path, metavar="QUBO_FILE", help=f"ending in {', '.join(qubo_export.SUFFIXES)}"
    )
    flags.add_presolve(parser)
    parser.add_argument("--verify", action="store_true", help="check that the QUBO is exact")
    flags.add_json(parser)


def _minimise(qubo: Polynomial) -> tuple[Array, bool]:
    from ..harness.solve import answer

    result = answer(qubo, "auto", time_limit=0.5)
    return qubo.bits(result.solution or {}), result.status == "optimal"


def _penalty_words(step: Penalised) -> str:
    return (
        f"for {len(step.weights):,} constraints, with {step.overhead.ancillas:,} bits of slack, "
        f"{step.overhead.terms:,} terms, degree {step.polynomial.degree} and weights up to "
        f"{max(step.weights.values(), default=0):.6g}"
    )


def _presolve_words(reduction: Reduction, forced: int) -> str:
    notes = []
    if gone := reduction.source.size - reduction.presolved.problem.size:
        notes.append(f"the rows make {gone:,} of the model's bits needless")
    if forced:
        notes.append(f"--presolve would take out {forced:,} bits that the rows force")
    return "; ".join(notes)


def _trial_words(share: float | None) -> str | None:
    if share == 0:
        return "none was feasible, so an annealer may find nothing feasible in this QUBO"
    return None if share is None else f"{share_text(share)} were feasible"


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if out:
        qubo_export.check_name(out)
        flags.check_not_input(out, arguments)
        flags.check_not_input(qubo_export.map_path(out), arguments)
    reduction = make_reduction(
        flags.problem(arguments),
        arguments.reduction,
        arguments.penalty_scale,
        arguments.seed,
        bool(arguments.presolve),
    )
    overhead, step = reduction.overhead, reduction.penalties
    if out:
        exported = qubo_export.Exported(
            reduction.source, reduction.qubo, reduction.presolved.way_back
        )
        qubo_export.export(exported, reduction.name, reduction.exact, out)
    check = verify(reduction, _minimise) if arguments.verify else None
    left = reduction.presolved.problem
    forced = left.size - presolved(left, bits=True).problem.size
    if arguments.json:
        more: dict[str, object] = {
            "reduction": reduction.name,
            "exact": reduction.exact,
            "doubt": reduction.doubt,
            "offset": reduction.qubo.offset,
            "presolved_bits": reduction.source.size - left.size,
            "forced_bits_left": forced,
        }
        if step:
            more["penalties"] = {
                **dataclasses.asdict(step.overhead),
                "weights": step.weights,
                "feasible_share": step.feasible_share,
                "doubt": step.doubt,
            }
        checked = (
            {"verification": {**dataclasses.asdict(check), "summary": str(check)}} if check else {}
        )
        terminal.print_json({**dataclasses.asdict(overhead), **more, **checked})
    else:
        terminal.facts(
            {
                "presolve": _presolve_words(reduction, forced),
                "penalties": step and _penalty_words(step),
                "trial anneals": step and _trial_words(step.feasible_share),
                "reduction": reduction.name
                + ("" if reduction.exact else f" (not exact: {reduction.doubt})"),
                "bits": f"{overhead.bits:,}, from {overhead.original_bits:,}",
                "lower bound": overhead.lower_bound
                and f"{overhead.lower_bound:,} bits, for pair substitution",
                "terms": f"{overhead.terms:,}, from {overhead.original_terms:,}",
                "neighbours": f"{overhead.max_neighbours:,} at most",
                "range": f"{overhead.coefficient_range:.4g}, of the coefficients",
                "free licences": (
                    f"fits {' and '.join(overhead.fits) or 'neither gurobi nor cplex'}"
                ),
                "sense": "negated, to be minimised" if reduction.source.maximize else None,
                "seconds": round(overhead.seconds, 3),
                "written": out and f"{out}, and {qubo_export.map_path(out)} for 'pubobench decode'",
                "verified": check,
            }
        )
        if step and step.feasible_share is not None:
            rows = [[name, f"{weight:.6g}"] for name, weight in step.weights.items()]
            terminal.table("", ["constraint", "weight"], [rows[:_MOST_ROWS]])
            if len(rows) > _MOST_ROWS:
                terminal.say(f"--json lists the other {len(rows) - _MOST_ROWS:,} too.")
    return int(bool(check and check.failure))
