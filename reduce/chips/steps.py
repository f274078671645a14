"""The steps onto a chip: for a QUBO as it is, and for a problem whose form is still to choose.

A route takes `FitToChip` for the reduction `fitted`, and `OntoChip` after any other. Both end in an
`OnChip` stage, which also says how the QUBO did on the simulated chip.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

import numpy as np

from ...core.compiler.watch import stopwatch
from ...core.errors import TooLargeError
from ...core.problem import judging
from ...core.problem.problem import Problem
from ...core.progress import Progress
from ...core.scores import Scores
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.transforms.chain import Chain, Stage, Step, Units
from ..anchors import NOISY, ROUNDED
from ..hardware import Hardware
from . import choosing, embedding
from .forms import WHOLE
from .placement import Chains, Ising, Placement
from .tuning import READS, Drive, Trials, best_strength, physical

LOOSE_CHAINS = "the chains are not proven to hold"
ADDS_NOTHING = (
    "in a simulation the chip adds nothing: the same QUBO does as well without its couplings "
    "between bits"
)
CALLS = 5
"""A figure is the median, over so many calls, of the best of a call's reads."""
READS_OF_A_CALL = 200


class Outlook(NamedTuple):
    """A summary of `CALLS` calls of a sampler."""

    feasible_share: float
    best: float
    """The value to minimise that a typical call reaches; infinite if that is not feasible."""

    @classmethod
    def of(cls, scores: Scores) -> "Outlook":
        best_of_calls = scores.energies.reshape(CALLS, -1).min(axis=1)
        return cls(float(scores.feasible.mean()), float(np.median(best_of_calls)))


@dataclass(frozen=True, eq=False, kw_only=True)
class OnChip(Stage):
    """A QUBO on a chip's own qubits and couplers, within its ranges."""

    inverse: Chains
    form: str
    """How the problem is written, in words."""
    logical: Ising
    """The QUBO before it was embedded."""
    placement: Placement
    drive: Drive
    outlook: Outlook
    """How the QUBO did on the simulated chip."""
    control: Outlook
    """How the same QUBO did there without its couplings between bits."""

    name = "chip"


@dataclass(frozen=True)
class OntoChip(Step):
    """Embeds a QUBO and chooses the strength of its chains. Nothing else about it changes."""

    hardware: Hardware
    seed: int = 0

    def apply(self, before: Chain) -> OnChip:
        random = np.random.default_rng(self.seed)
        progress = Progress()
        logical = Ising.of(_in_spins(before))
        with stopwatch() as seconds:
            placement = self._placement(logical, random, progress)
            progress("trying strengths of the chains on the simulated chip")
            trials = Trials(before.source.minimization(), before.inverse.back, placement, random)
            drive = best_strength(trials, logical, READS // 2)
            stage = _on_chip(before, logical, placement, drive, WHOLE, self.seed)
        strengths = drive.strength.of_chains(logical)
        doubt = "" if placement.chains_hold(logical, strengths) else LOOSE_CHAINS
        if self.hardware.is_coarse:
            doubt = NOISY if self.hardware.noise else ROUNDED
        return replace(stage, doubt=doubt, seconds=seconds())

    def _placement(
        self, logical: Ising, random: np.random.Generator, progress: Progress
    ) -> Placement:
        """Find short chains for a QUBO, or raise a `TooLargeError`."""
        graph = self.hardware.graph
        size = len(logical.fields)
        pairs = logical.pairs
        progress(f"embedding {size:,} bits with {len(pairs):,} couplings")
        chains = embedding.search(graph, size, pairs, int(random.integers(2**31)))
        if chains is None:
            cause = embedding.shortage(graph, size, pairs) or "no embedding was found"
            _refuse(
                f"the QUBO of {size:,} bits does not fit this chip: {cause}",
                "'fitted' or 'subproblems'",
            )
        chains = embedding.best_of_several(graph, pairs, chains, random, progress)
        self.hardware.check_room(embedding.qubit_count(chains))
        return Placement(self.hardware, chains)


@dataclass(frozen=True)
class FitToChip(Step):
    """Chooses a problem's form, its penalties, its chains and their strength, all by trials."""

    hardware: Hardware
    seed: int = 0
    penalty_scale: float = 1.0

    def apply(self, before: Chain) -> Stage:
        raise NotImplementedError("this step adds several stages; call extend")

    def extend(self, chains: Iterator[Chain]) -> Iterator[Chain]:
        """Add several stages at once, as they are chosen together."""
        chain = next(chains)
        with stopwatch() as seconds:
            problem = chain.problem.minimization()
            tuner = choosing.best_form(problem, self.hardware, self.seed, Progress())
            if tuner is None:
                _refuse("no form of the problem fits this chip", "'subproblems'")
            setting = tuner.scaled(self.penalty_scale)
            for stage in tuner.form.stages(setting):
                chain = chain.then(replace(stage, seconds=0.0))
            logical = tuner.form.qubo(setting)
            placement = tuner.trials.placement
            last = _on_chip(chain, logical, placement, tuner.drive, tuner.form.words, self.seed)
        doubt = f"the QUBO is fitted to the chip ({tuner.form.words})"
        yield chain.then(replace(last, doubt=doubt, seconds=seconds()))


def _in_spins(chain: Chain) -> BarePolynomial:
    return chain.problem.objective.unlabelled().to_domain("spin")


def _refuse(cause: str, better_routes: str) -> NoReturn:
    raise TooLargeError(f"{cause}. Try the reduction {better_routes}")


def _on_chip(
    before: Chain, logical: Ising, placement: Placement, drive: Drive, form: str, seed: int
) -> OnChip:
    """Put a QUBO onto the qubits, and try it beside its control on seeds that chose nothing."""
    weights, scale = physical(placement, logical, drive)
    chain_energy = placement.chain_energy(drive.strength.of_chains(logical))
    source = before.source.minimization()
    trials = Trials(source, before.inverse.back, placement, fresh_random(seed))
    reads = CALLS * READS_OF_A_CALL
    outlook = Outlook.of(judging.scores(source, trials.states(logical, drive, reads)))
    control = Outlook.of(judging.scores(source, trials.states(logical.uncoupled(), drive, reads)))
    adds_nothing = control.best <= outlook.best + source.tolerance and control.best < np.inf
    return OnChip(
        problem=Problem.of_terms(weights.polynomial(placement.chains.qubits)),
        inverse=placement.chains,
        units=Units(scale, _in_spins(before).offset - chain_energy),
        note=ADDS_NOTHING if adds_nothing else "",
        form=form,
        logical=logical,
        placement=placement,
        drive=drive,
        outlook=outlook,
        control=control,
    )


def fresh_random(seed: int) -> np.random.Generator:
    """Give draws that are independent of those with which this seed has chosen."""
    return np.random.default_rng([seed, 1])
