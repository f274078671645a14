"""`quadratize`, which takes other libraries' models as well as our own."""

from typing import TYPE_CHECKING, Any

from .formats.objects import as_problem
from .reduce.hardware import Hardware, as_hardware
from .reduce.reduction import DEFAULT, Named, Reduction, ReductionOptions, make_reduction

if TYPE_CHECKING:
    import pandas as pd


class Quadratized(Reduction):
    """A `Reduction` that takes samples back too."""

    def score(
        self, samples: Any, repair: bool = False, *, bit_order: str | None = None, seed: int = 0
    ) -> "pd.DataFrame":
        """A row for each sample: `energy`, `feasible`, `violated`, `count` and `solution`.

        Args:
            samples: Of the `qubo`, in bits or spins: a dimod sample set, an array with a row for
                each, a frame, or counts by bit string.
            repair: Whether to mend and polish each with a little of our own search. That adds
                `repaired_energy`, `repaired_feasible` and `repaired_solution`.
            bit_order: Where the QUBO's first variable stands in a bit string: "first" or "last".
            seed: Of the repair.
        """
        import pandas as pd

        from .formats.exports.sample_objects import samples_from
        from .formats.exports.sample_set import Meaning
        from .harness.scored_samples import Scored

        ReductionOptions(seed=seed, repair=repair)
        states, counts = samples_from(samples, Meaning(self.qubo, bit_order))
        raw = Scored.of(self.source, self.way_back(states))
        columns = {
            "energy": raw.energies,
            "feasible": raw.scores.feasible,
            "violated": list(map(raw.violated, range(len(states)))),
            "count": counts,
            "solution": raw.solutions(),
        }
        if repair:
            mended = raw.repaired(seed)
            columns["repaired_energy"] = mended.energies
            columns["repaired_feasible"] = mended.scores.feasible
            columns["repaired_solution"] = mended.solutions()
        return pd.DataFrame(columns)


def quadratize(
    problem: Any,
    reduction: Named = DEFAULT,
    penalty_scale: float = 1.0,
    *,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
    **reading: Any,
) -> Quadratized:
    """Reduce a problem to a QUBO whose minimum over the ancillas equals it at every point.

    Args:
        problem: A `Polynomial`, a `Model`, or anything that `as_polynomial` takes.
        reduction: "compact", "termwise", "xbk", "qubovert", "dimod" or "dimod_spin"; or
            "fitted", whose penalties for a model are not proven, but easier to anneal; or
            your own subclass of `Method`.
        penalty_scale: A factor on every penalty. Below 1 it trades exactness for smoothness.
        seed: Of the trial anneals of "fitted" and of `hardware`.
        presolve: Whether to take out the bits that a model's rows force. `decode` puts them back.
        hardware: A `Hardware`, to whose domain, precision and size the QUBO is to keep.
        **reading: `integers`, which is "binary", "unary", "domain-wall" or "one-hot", and the
            keywords of `as_polynomial`, such as `domain`.

    Returns:
        The `qubo`, its `overhead`, whether it is `exact`, and `decode` and `score` to go back.

    >>> import pubobench as pb
    >>> p = pb.Polynomial({("a", "b", "c"): 40, ("a",): -9, ("b",): -8, ("c",): -7}, "binary")
    >>> r = pb.quadratize(p)
    >>> r.overhead.bits, r.decode(pb.solve(r.qubo).solution)
    (4, {'a': 1, 'b': 1, 'c': 0})
    """
    settings = penalty_scale, seed, presolve, as_hardware(hardware)
    return Quadratized(**vars(make_reduction(as_problem(problem, **reading), reduction, *settings)))
