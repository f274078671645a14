"""A problem's QUBO as users get it, with the way back."""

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
    """A QUBO, with the way back to the problem that it came from."""

    route: OneQubo
    chain: Chain

    @property
    def name(self) -> str:
        return self.route.name

    @property
    def penalty_scale(self) -> float:
        return self.route.penalty_scale

    @property
    def source(self) -> Problem:
        return self.chain.source

    @property
    def problem(self) -> PublicProblem:
        return public_problem(self.source)

    @cached_property
    def qubo(self) -> Polynomial:
        """What is to be minimised, in bits or in the hardware's domain; on a chip, its qubits."""
        was_spins = Subject(self.chain).is_spins_in_bits
        return public_polynomial(self.chain.problem.changed(was_spins=was_spins))

    @cached_property
    def overhead(self) -> Overhead:
        return overhead_of(self.chain)

    @property
    def doubt(self) -> str:
        """Why the QUBO's minima may not be the problem's optima; empty if they are."""
        return self.chain.doubt

    @property
    def exact(self) -> bool:
        return not self.doubt

    @cached_property
    def penalties(self) -> Penalised | None:
        """For a model, the step before: its `polynomial`, `weights`, `overhead` and `doubt`."""
        stage = self.chain.find(Penalised)
        if stage is None:
            return None
        problem = Problem.of_terms(Polynomial.of(stage.polynomial))
        return replace(stage, problem=problem, objective=Polynomial.of(stage.objective))

    @cached_property
    def chains(self) -> dict[Label, tuple[Label, ...]] | None:
        """On a chip, the qubits that stand for each bit of the QUBO. Otherwise None."""
        chains = chains_in(self.chain.inverse)
        if chains is None:
            return None
        bits = self.chain.stages[-2].problem.variables
        qubits: dict[Label, list[Label]] = {bit: [] for bit in bits}
        for qubit, owner in zip(chains.qubits, chains.owners, strict=True):
            qubits[bits[owner]].append(qubit)
        return {bit: tuple(own) for bit, own in qubits.items()}

    @cached_property
    def forecast(self) -> "pd.DataFrame | None":
        """On a chip, a simulation of where quality is lost, with a row for each stage.

        `attrs["notes"]` says how the control does, and whether `subproblems` is the better route.
        Without a chip it is None.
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
        """An assignment of the QUBO's bits as one of the problem's variables, fixed ones too."""
        return self.source.answer(self.chain.inverse.back_one(self.qubo.bits(assignment)))

    def verify(self) -> Verification:
        """Check that the QUBO's minimum over its ancillas equals the problem.

        It tries all points up to 10 variables, and otherwise 100. The result is true if no fault
        was found, and its text says what was checked or where the fault is.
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
        """Score samples of the `qubo` on the problem. docs/samples.md says how they are read.

        Args:
            samples: In bits or spins: a library's result, counts or shares by bit string, an
                array with a row for each, assignments, a frame, or the name of a file.
            repair: Whether to mend and polish each with a little of our own search. That adds
                `repaired_energy`, `repaired_feasible` and `repaired_solution`.
            bit_order: Where the first variable stands in a bit string or a row: "first" or "last".
            qubits: Whether a digit 1 is a measured qubit, and so the spin -1.
            shots: How many were drawn, where the samples have shares.
            order: Whether values with no names follow the "variables" or their "numbers".
            key: Which set of samples, where there are several.
            seed: Of the repair.

        Returns:
            A row for each sample: `energy`, `feasible`, `violated`, `count` and `solution`. Where
            there are shares and no shots, `count` has the shares. On a chip, `broken_chains` is
            the share of the chains whose qubits disagree.
        """
        import pandas as pd

        ReductionOptions(seed=seed, repair=repair)
        given = {
            "bit_order": bit_order,
            "qubits": qubits,
            "shots": shots,
            "order": order,
            "key": key,
        }
        drawn = read_samples(
            samples, Subject(self.chain), make_options(SampleOptions, given, "score")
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
