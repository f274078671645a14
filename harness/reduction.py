"""The `Reduction` that `quadratize` returns: a problem's QUBO, with the way back.

It is the public form of a route and of the chain that the route has made. `make_reduction` builds
one, for `quadratize`, for the command line and for campaigns.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.modelling.model import PublicProblem, public_problem
from ..core.modelling.polynomial import Polynomial
from ..core.modelling.public_polynomial import public_polynomial
from ..core.options import make_options
from ..core.problem.problem import Problem
from ..core.terms.labels import Label
from ..core.transforms.chain import Chain
from ..formats.samples.reader import read_samples
from ..formats.samples.samples import SampleOptions
from ..formats.samples.subject import Subject
from ..reduce.chips.placement import chains_in
from ..reduce.hardware import Hardware
from ..reduce.overhead import Overhead
from ..reduce.penalties import Penalised
from ..reduce.reduction import (
    DEFAULT,
    SUBPROBLEMS,
    Named,
    ReductionOptions,
    overhead_of,
)
from ..reduce.verify import Verification
from .black_boxes.reduction_function import method_name
from .routes import OneQubo, one_qubo, to_share
from .scored_samples import Scored
from .verifying import verify_thoroughly

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """A QUBO, with the way back to the problem that it came from. `quadratize` returns it.

    Give `qubo` to a solver. Then `decode` turns one answer into the problem's own variables, and
    `score` judges many samples. `solve` and `record` take the whole reduction too.

    Attributes:
        qubo: The `Polynomial` that is to be minimised.
        problem: The `Polynomial` or `Model` that was reduced.
        name: The reduction's name, such as "compact".
        penalty_scale: The factor that was put on every penalty.
        overhead: What the QUBO costs, such as its `bits`, `terms` and `ancillas`.
        exact: Whether the QUBO's minima are known to be the problem's optima.
        doubt: Why they may not be. It is empty if the reduction is exact.
        penalties: A model's polynomial with its penalties, before it was reduced; else None.
        chains: The qubits that stand for each bit on a chip; else None.
        forecast: A table of where quality is lost on a simulated chip; else None.
        route: The settings with which the QUBO was made. This is for pubobench's own use.
        chain: The stages from the problem to the QUBO. This is for pubobench's own use.
        source: The inner form of `problem`. This is for pubobench's own use.
    """

    route: OneQubo
    chain: Chain

    @property
    def name(self) -> str:
        """The reduction's name, such as "compact". A user's own is named after its code."""
        return self.route.name

    @property
    def penalty_scale(self) -> float:
        """The factor that was put on every penalty."""
        return self.route.penalty_scale

    @property
    def source(self) -> Problem:
        """The inner form of `problem`."""
        return self.chain.source

    @property
    def problem(self) -> PublicProblem:
        """The `Polynomial` or `Model` that was reduced."""
        return public_problem(self.source)

    @cached_property
    def qubo(self) -> Polynomial:
        """The `Polynomial` that is to be minimised.

        It is in bits, or in the hardware's domain. On a chip, its variables are the qubits. Under
        the reduction "none" it keeps the problem's domain, and may have any degree.
        """
        was_spins = Subject(self.chain).is_spins_in_bits
        return public_polynomial(self.chain.problem.changed(was_spins=was_spins))

    @cached_property
    def overhead(self) -> Overhead:
        """What the QUBO costs.

        Its `bits` and `terms` stand beside the problem's `original_bits` and `original_terms`.
        docs/reference/reductions.md explains these and the others, such as `ancillas`,
        `max_neighbours`, `coefficient_range` and `seconds`.
        """
        return overhead_of(self.chain)

    @property
    def doubt(self) -> str:
        """Why the QUBO's minima may not be the problem's optima; empty if they are."""
        return self.chain.doubt

    @property
    def exact(self) -> bool:
        """Whether the QUBO's minima are known to be the problem's optima. See also `doubt`."""
        return not self.doubt

    @cached_property
    def penalties(self) -> Penalised | None:
        """A model with its constraints as penalties, before the reduction to degree 2.

        It has the penalised `polynomial`, the `weights` by the constraints' names, and its own
        `overhead` and `doubt`. It is None if there was no such step, as for a plain polynomial.
        """
        stage = self.chain.find(Penalised)
        if stage is None:
            return None
        problem = Problem.of_terms(Polynomial.of(stage.polynomial))
        return replace(stage, problem=problem, objective=Polynomial.of(stage.objective))

    @cached_property
    def chains(self) -> dict[Label, tuple[Label, ...]] | None:
        """The qubits that stand for each bit of the QUBO on a chip. Without a chip it is None."""
        chains = chains_in(self.chain.inverse)
        if chains is None:
            return None
        bits = self.chain.stages[-2].problem.variables
        qubits: dict[Label, list[Label]] = {bit: [] for bit in bits}
        for qubit, owner in zip(chains.qubits, chains.owners, strict=True):
            qubits[bits[owner]].append(qubit)
        return {bit: tuple(chain) for bit, chain in qubits.items()}

    @cached_property
    def forecast(self) -> "pd.DataFrame | None":
        """A simulation of where quality is lost on a chip. Without a chip it is None.

        The table has a row for the QUBO alone, one with its chains, and one with the chip's ranges
        and noise too. Its columns are `qubits`, `feasible_share`, `energy`, `gap_to_best` and
        `broken_chains`. `attrs["best_known"]` is the energy from which the gap counts.
        `attrs["notes"]` says how the control does, and whether `subproblems` is the better route.
        """
        if self.chains is None:
            return None
        from .forecast import forecast  # It brings the compiler.

        return forecast(self.chain, self.route.seed)

    def __repr__(self) -> str:
        exactness = "exact" if self.exact else f"not exact: {self.doubt}"
        size = f"{self.qubo.size:,} variables, {self.qubo.num_terms:,} terms"
        note = f"; {self.chain.note}" if self.chain.note else ""
        return f"<Reduction by {self.route.label}: {size}, {exactness}{note}>"

    def as_route(self, repair: bool) -> OneQubo:
        """Make the route on which a solver gets this very QUBO."""
        return replace(self.route, made=to_share(self.chain), method=None, repair=repair)

    def decode(self, assignment: Mapping[Any, Any]) -> dict[Label, int]:
        """Turn an answer to the QUBO into an answer to the problem.

        Args:
            assignment: A value for each variable of `qubo`, by label.

        Returns:
            A value for each of the problem's variables, the fixed ones too.
        """
        return self.source.answer(self.chain.inverse.back_one(self.qubo.bits(assignment)))

    def verify(self) -> Verification:
        """Check that the QUBO's minimum over its ancillas equals the problem.

        It tries all points up to 10 variables, and otherwise 100.

        Returns:
            A result that is true if no fault was found. Its text says what was checked, or where
            the fault is.
        """
        return verify_thoroughly(self.chain)

    def score(
        self,
        samples: Any,
        repair: bool = False,
        *,
        bit_order: str | None = None,
        qubits: bool | None = None,
        shots: int | None = None,
        order: str | None = None,
        key: str | None = None,
        seed: int = 0,
    ) -> "pd.DataFrame":
        """Score samples of the `qubo` on the problem, as docs/reference/samples.md describes.

        Args:
            samples: The samples, in bits or spins: a library's result, counts or shares by bit
                string, an array with a row for each, assignments, a frame, or the name of a file.
            repair: Whether to mend and polish each with a little of our own search. That adds
                `repaired_energy`, `repaired_feasible` and `repaired_solution`.
            bit_order: Where the first variable stands in a bit string or a row: "first" or "last".
            qubits: Whether a digit 1 is a measured qubit, and so the spin -1.
            shots: How many were drawn, where the samples have shares.
            order: Whether values with no names follow the "variables" or their "numbers".
            key: Which set of samples, where there are several.
            seed: The seed of the repair.

        Returns:
            A row for each sample: `energy`, `feasible`, `violated`, `count` and `solution`. Where
            there are shares and no shots, `count` has the shares. On a chip, `broken_chains` is
            the share of the chains whose qubits disagree.
        """
        import pandas as pd

        ReductionOptions(seed=seed, repair=repair)  # Checks them.
        reading = {
            "bit_order": bit_order,
            "qubits": qubits,
            "shots": shots,
            "order": order,
            "key": key,
        }
        drawn = read_samples(
            samples, Subject(self.chain), make_options(SampleOptions, reading, "score")
        )
        raw = Scored.of(self.source, self.chain.inverse.back(drawn.states))
        columns = {
            "energy": raw.energies,
            "feasible": raw.scores.feasible,
            "violated": list(map(raw.violated, range(len(raw.states)))),
            "count": drawn.weights,
            "solution": raw.solutions(),
        }
        if chains := chains_in(self.chain.inverse):
            columns["broken_chains"] = chains.broken_shares(drawn.states)
        if repair:
            mended = raw.repaired(seed)
            columns["repaired_energy"] = mended.energies
            columns["repaired_feasible"] = mended.scores.feasible
            columns["repaired_solution"] = mended.solutions()
        return pd.DataFrame(columns)


def make_reduction(
    problem: Problem,
    reduction: Named = DEFAULT,
    penalty_scale: float = 1.0,
    seed: int = 0,
    presolve: bool = False,
    hardware: Hardware | None = None,
) -> Reduction:
    """Reduce `problem` to a QUBO. A `penalty_scale` below 1 trades exactness for smoothness."""
    options = ReductionOptions(penalty_scale, seed, presolve)
    name = method_name(reduction)
    if name == SUBPROBLEMS:
        raise InputError(
            f"{SUBPROBLEMS!r} makes no single QUBO to measure or export: each of its small ones "
            "depends on the answer to the one before. Give it to solve or compare instead"
        )
    route = one_qubo(
        reduction,
        penalty_scale=options.penalty_scale,
        presolve=options.presolve and problem.is_model,
        hardware=hardware,
        seed=seed,
    )
    return Reduction(route, route.reduce(problem))
