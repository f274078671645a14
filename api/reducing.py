"""The public `quadratize`, which takes other libraries' models as well as our own.

It reads its arguments, and leaves the work to `make_reduction` in `harness/reduction.py`.
"""

from typing import Any

from .formats.objects import as_problem
from .harness.reduction import Reduction, make_reduction
from .reduce.hardware import Hardware, as_hardware
from .reduce.reduction import DEFAULT, Named


def quadratize(
    problem: Any,
    reduction: Named = DEFAULT,
    penalty_scale: float = 1.0,
    *,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
    **reading: Any,
) -> Reduction:
    """Reduce a problem to a QUBO whose minimum over the ancillas equals it at every point.

    Args:
        problem: A `Polynomial`, a `Model`, or anything that `as_polynomial` takes.
        reduction: "compact", "termwise", "xbk", "qubovert", "dimod" or "dimod_spin"; or
            "fitted", whose penalties for a model are not proven, but easier to anneal; or
            "none", for a model's penalties with no ancillas, as a gate machine takes them; or
            your own function, or your own `Method` as a class or an object.
        penalty_scale: A factor on every penalty. Below 1 it trades exactness for smoothness.
        seed: The seed of the trial anneals of "fitted" and of `hardware`.
        presolve: Whether to take out the bits that a model's rows force. `decode` puts them back.
        hardware: A `Hardware`, to whose limits the QUBO is to keep. On a chip it is embedded.
        **reading: `integers`, which is "binary", "unary", "domain-wall" or "one-hot", and the
            keywords of `as_polynomial`, such as `domain`.

    Returns:
        A `Reduction`. It holds the `qubo` and its `overhead`, and says whether it is `exact`.
        Its `verify` checks that, and its `decode` and `score` take answers back to the problem.
        On a chip, it also has `chains` and a `forecast`.

    Raises:
        InputError: If the problem or a setting is wrong, or if the reduction is unknown or is
            "subproblems", which makes no single QUBO.

    Examples:
        >>> import pubobench as pb
        >>> p = pb.Polynomial({("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7}, "binary")
        >>> r = pb.quadratize(p)
        >>> r.overhead.bits, r.decode(pb.solve(r.qubo).solution)
        (4, {'a': 1, 'b': 1, 'c': 0})
    """
    machine = as_hardware(hardware)
    source = as_problem(problem, **reading)
    return make_reduction(source, reduction, penalty_scale, seed, presolve, machine)
