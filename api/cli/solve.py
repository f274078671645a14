"""`pubobench solve`: solve one problem.

It hands the flags to the `solve` of `harness/solve.py`, prints the result as text or as JSON, and
saves the answer for --out.
"""

import argparse
from pathlib import Path

from ..core.modelling.model import public_problem
from ..core.output import make_folder
from ..core.problem.problem import Problem
from ..formats.exports import answers
from ..harness.result import Answer, Ranking, Result, check_top
from ..harness.routes import Route, route_named
from ..harness.solve import solve
from ..harness.solver_table import SOLVERS, split_name
from . import arguments as flags
from . import terminal

ACCEPTS = (*flags.SOLVING, *flags.PROBLEMS)
EXAMPLES = ["labs:20 --target 26", "cubic:1,size=10 --solver neal --reduction xbk --runs 20"]

_DERIVED = "seconds reduce_seconds gap violated soft_violated".split()
"""The attributes of a result that its JSON has beside the measures."""


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_problem(parser)
    flags.add_solver(parser, "auto")
    parser.add_argument(
        "--target", type=float, metavar="E", help="stop at this energy or a better one"
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="save the answer in this .json or .csv file"
    )
    flags.add(parser, "penalty_scale", "presolve", "hardware", "repair")
    parser.add_argument("--top", type=int, metavar="K", help="list the K best distinct answers")
    flags.add_json(parser)


def _print_facts(result: Result, problem: Problem, route: str) -> None:
    """Print the result, leaving out the lines that do not apply. `route` is in words."""
    has_open_gap = result.gap is not None and result.status != "optimal"
    feasible = None
    if problem.is_constrained and result.solution:
        feasible = "yes" if result.feasible else "no"
    solution: object = result.solution
    if result.solution:
        solution = terminal.one_line({**problem.fixed, **result.solution})
    broken = result.broken_share
    share = result.solver_share
    terminal.facts(
        {
            "energy": result.energy,
            "sense": "maximised" if problem.maximize else None,
            "status": result.status,
            "solver": route,
            "feasible": feasible,
            "note": result.message,
            "bound": f"{result.bound:.12g} (gap {result.gap:.3g})" if has_open_gap else None,
            "seconds": round(result.seconds, 3),
            "broken": f"an ancilla in {broken:.1%} of samples" if broken else None,
            "calls": f"{result.calls:,}, with {share:.0%} of the time" if share else None,
            "solution": solution,
        }
    )


def _route_words(solver: str, result: Result) -> str:
    """Name the solver with the route that it took, as in "neal, on one QUBO by compact"."""
    route = route_named(result._route)
    words = route.with_solver(split_name(solver)[0], comma=",")
    return f"{words}, with no reduction" if route.kind == Route.kind else words


def _as_json(answer: Answer, problem: Problem) -> dict[str, object]:
    solution = terminal.by_name({**problem.fixed, **answer.solution})
    return {
        "energy": answer.energy,
        "solution": solution,
        "count": answer.count,
        "feasible": answer.feasible,
    }


def _print_ranking(top: Ranking) -> None:
    if top:
        terminal.say(f"{top.title}:")
    for rank, answer in enumerate(top, 1):
        about = f"{answer.energy:.12g}, {answer.count:,}×"
        if not answer.feasible:
            about += ", not feasible"
        terminal.say(f"{rank}. {about}: {terminal.one_line(answer.solution)}")


def run(arguments: argparse.Namespace) -> int:
    """Solve and print. Exit with 1 for an error or no feasible answer, and 130 for Ctrl-C."""
    settings = {
        **flags.solving(arguments),
        **flags.given(arguments, "target", "penalty_scale", "presolve", "hardware", "repair"),
    }
    out = arguments.out
    if out:
        answers.check_name(out)
        flags.check_not_input(out, arguments)
        make_folder(out.parent)
    if arguments.top is not None:
        check_top(arguments.top)
    problem = flags.problem(arguments)
    result = solve(public_problem(problem), arguments.solver, **settings)
    solution = None if result.solution is None else {**problem.fixed, **result.solution}
    solver_name, _ = split_name(arguments.solver)
    if notice := SOLVERS.get(solver_name).notice:
        terminal.note(notice)
    document = result.measured() | {name: getattr(result, name) for name in _DERIVED}
    document["solution"] = None if solution is None else terminal.by_name(solution)
    top = result.top(arguments.top) if arguments.top else Ranking()
    if arguments.top:
        document["top_proven"] = top.proven
        document["top"] = [_as_json(answer, problem) for answer in top]
    if arguments.json:
        terminal.print_json(document)
    else:
        _print_facts(result, problem, _route_words(arguments.solver, result))
        _print_ranking(top)
    if out and solution is not None:  # After printing, so that a failed write loses nothing.
        answers.write_answer(terminal.for_json(document), out)
    if result.interrupted:
        return 130
    has_failed = solution is None or result.violated or result.status == "error"
    return 1 if has_failed else 0
