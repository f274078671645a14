"""`quadratize`, which takes other libraries' models as well as our own."""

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
        seed: Of the trial anneals of "fitted" and of `hardware`.
        presolve: Whether to take out the bits that a model's rows force. `decode` puts them back.
        hardware: A `Hardware`, to whose limits the QUBO is to keep. On a chip it is embedded.
        **reading: `integers`, which is "binary", "unary", "domain-wall" or "one-hot", and the
            keywords of `as_polynomial`, such as `domain`.

    Returns:
        The `qubo`, its `overhead`, whether it is `exact`, `verify`, and `decode` and `score`.
        On a chip, also its `chains` and a `forecast`.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7}, "binary")
    >>> r = pb.quadratize(p)
    >>> r.overhead.bits, r.decode(pb.solve(r.qubo).solution)
    (4, {'a': 1, 'b': 1, 'c': 0})
    """
    settings = penalty_scale, seed, presolve, as_hardware(hardware)
    return make_reduction(as_problem(problem, **reading), reduction, *settings)
