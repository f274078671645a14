"""The public `solve`, which runs one solver on one problem.

It turns the user's arguments into a route, a solver and its limits, runs them as a `Task`, and
wraps the outcome in a `Result`. A comparison makes its own tasks, and does not pass through here.
"""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np

from ..core.errors import InputError, PubobenchError
from ..core.machine.cores import available_cores
from ..core.modelling.encodings import encoded, encoding_of
from ..core.modelling.polynomial import Polynomial
from ..core.problem.judging import naming_soft
from ..core.problem.problem import Problem
from ..core.search import Limits
from ..core.terms import Array
from ..formats.objects import as_problem, take_reading
from ..reduce.hardware import Hardware, as_hardware
from ..reduce.reduction import DEFAULT, Named, ReductionOptions
from .contestant import Contestant
from .outcome import Outcome
from .parameter_files import tuned_tables
from .reduction import Reduction
from .result import Result
from .routes import OneQubo, Route, route_named
from .solver_table import make_solver, solver_name, split_route
from .task import Task, run_task


def gap(energy: Any, bound: Any) -> Array:
    """Give the distance from each energy to its bound, over the larger of the two in size.

    The arguments are two numbers, or two arrays or columns of the same length.
    """
    larger = np.maximum(np.abs(energy), np.abs(bound))
    return np.asarray(np.abs(energy - bound) / np.where(larger == 0, 1, larger))


def solve(
    problem: Any,
    solver: object = "auto",
    *,
    reduction: Named | Reduction | None = None,
    penalty_scale: float = 1.0,
    presolve: bool = False,
    hardware: Hardware | None = None,
    repair: bool = False,
    time_limit: float | None = None,
    target: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    device: str = "auto",
    initial: Mapping[Any, Any] | None = None,
    parameters: str | PathLike[str] | None = None,
    vendor_defaults: bool = False,
    **options: Any,
) -> Result:
    """Solve one problem. Ctrl-C returns the best so far, with the status `killed`.

    Args:
        problem: A `Polynomial`, a `Model`, or anything that `as_polynomial` takes.
        solver: A name that `pubobench solvers` lists, a function of the problem, a `Solver`
            class, a `Command`, a dimod sampler, or a function of nothing that makes one.
        reduction: How the solver gets the problem: a reduction's name, "none", "subproblems",
            your own function or `Method`, or what `quadratize` made. By default a solver of QUBOs
            gets "compact", and any other the problem itself.
        penalty_scale: A factor on the penalties of a model and of a reduction. Below 1
            they are not exact.
        presolve: Whether to take out the bits that a model's rows force, before any penalties.
        hardware: A `Hardware`. The solver then gets the QUBO as that machine would hold it.
        repair: Whether our own search mends and polishes each sample, on the solver's clock.
        time_limit: The seconds of solving. Compiling, reducing and building do not count.
        target: An energy at which to stop. Any better one stops the solver too.
        seed: The seed of all randomness. With fixed work, the same seed gives the same answer.
        threads: How many threads to use; by default one for each core.
        device: Where the continuous solvers run: "auto", "cpu", "cuda", "cuda:N" or "mps".
        initial: An assignment for a native solver to start from, if it gets no reduction.
        parameters: A file of tuned options, as `pubobench tune` writes it.
        vendor_defaults: Whether to leave out the tuned settings that pubobench ships.
        **options: The solver's own options, such as `runs`, `steps` and `vendor`; `block_size`
            and `max_calls` for "subproblems"; `integers`, which says how integers are spelt in
            bits; and the keywords of `as_polynomial`.

    Returns:
        A `Result` with `energy`, `solution`, `status` and more. A solver that cannot run raises
        nothing: the result's `status` and `message` say why.

    Raises:
        InputError: If the problem, a name or an option is wrong, or two settings do not go
            together.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7}, "binary")
        >>> s = pb.solve(p)
        >>> s.energy, s.solution, s.status
        (-17.0, {'a': 1, 'b': 1, 'c': 0}, 'optimal')
    """
    problem = as_problem(problem, **take_reading(options))
    named, named_reduction = split_route(solver)
    if named_reduction and reduction not in (None, named_reduction):
        raise InputError(
            f"the solver names the reduction {named_reduction!r}, but another is given"
        )
    scale = ReductionOptions(penalty_scale, presolve=presolve, repair=repair).penalty_scale
    hardware = as_hardware(hardware)
    route: Route
    if isinstance(reduction, Reduction):
        problem = _source_of(reduction, problem)
        route = reduction.as_route(repair)
    else:
        usual = DEFAULT if hardware else _usual_reduction(named, problem)
        wanted = reduction or named_reduction or usual
        route = route_named(wanted, scale, seed, presolve, hardware, repair)

    tuned = tuned_tables(parameters, vendor_defaults)
    contestant = Contestant(named, route, tuned=tuned, given={solver_name(named): options})
    chosen = contestant.solver(problem.is_model)
    threads = available_cores() if threads is None else threads
    limits = chosen.settle(Limits(time_limit, target, seed, threads, device))

    if initial is not None and (isinstance(route, OneQubo) or not chosen.warm_start):
        raise InputError("only a native solver, with no reduction, can start from a given state")
    if presolve and not route.presolve:
        raise InputError("presolve needs the name of a reduction; give it to `quadratize` instead")
    if hardware and hardware != route.hardware:
        raise InputError("the reduction is made for other hardware; give this to `quadratize`")
    if scale != 1 and not route.makes_penalties(problem, chosen):
        raise InputError("a penalty scale needs the name of a reduction")

    start = None if initial is None else problem.bits(initial)
    route = route.made_for(problem)
    outcome = run_task(Task(problem, chosen, limits, route, start, tally=True))
    return _result_of(outcome, problem, route)


def _result_of(outcome: Outcome, problem: Problem, route: Route) -> Result:
    """Put an outcome into the user's own variables, and add the soft rows that it breaks."""
    solution = None if outcome.state is None else problem.assignment(outcome.state)
    soft_violated = {} if solution is None else problem.broken_soft_rows(solution)
    outcome.note(naming_soft(soft_violated))
    return Result(
        **outcome.measured(),
        reduce_seconds=route.reduce_seconds,
        gap=None if outcome.bound is None else float(gap(outcome.energy, outcome.bound)),
        interrupted=outcome.interrupted,
        solution=solution,
        energies=outcome.energies,
        trace=outcome.trace,
        violated=outcome.violated,
        soft_violated=soft_violated,
        _problem=problem,
        _tallied=outcome.tallied,
        _route=route.label,
    )


def _source_of(reduction: Reduction, problem: Problem) -> Problem:
    """Spell the problem's integers as the reduction has, and check that it is of this problem."""
    problem = encoded(problem, encoding_of(reduction.source))
    if problem.digest == reduction.source.digest:
        return problem
    raise InputError("`reduction` must be a name, or what `quadratize` made of this problem")


def _usual_reduction(named: Any, problem: Problem) -> str | None:
    """Name the default reduction if the solver cannot take the problem as it is."""
    max_degree = make_solver(named, {}).max_degree
    if max_degree is not None and (problem.is_model or problem.degree > max_degree):
        return DEFAULT
    return None


def answer(problem: Polynomial, solver: str, **settings: Any) -> Result:
    """Solve for a caller that cannot go on without an answer: raise on none, and on Ctrl-C."""
    result = solve(problem, solver, **settings)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.solution is None:
        raise PubobenchError(f"{solver} gave no answer ({result.status}): {result.message}")
    return result
