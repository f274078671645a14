"""`pubobench decode`: score samples of an exported QUBO, or of a problem.

The export's map leads the samples back to the user's problem. They are scored there, and with
--repair also mended. The command prints the best of them, and how the others did.
"""

import argparse
from typing import Any

import numpy as np

from ..core.problem import judging
from ..core.terms import Array
from ..formats.samples.reader import ReadSamples, read_samples
from ..harness.maps import Sampled
from ..harness.scored_samples import Scored
from ..reduce.chips.placement import chains_in
from ..reduce.reduction import ReductionOptions
from ..reduce.verify import broken_ancillas
from . import arguments as flags
from . import terminal

_MOST_LISTED = 10**6
"""The most draws for which the lists of --json have an entry for each draw."""

ACCEPTS = flags.PROBLEMS
EXAMPLES = ["labs.lp samples.txt"]


def configure(parser: argparse.ArgumentParser) -> None:
    text = "what was sampled: a QUBO from 'reduce --out' or its .map.json, or the problem itself"
    parser.add_argument("file", metavar="FILE", help=text)
    flags.add_samples(parser)
    flags.add(parser, "repair", "seed")
    flags.add_json(parser)
    flags.add_reading(parser)


def run(arguments: argparse.Namespace) -> int:
    """Score the samples and print the result. The exit code is 1 if none ends up feasible."""
    seed = ReductionOptions(**flags.given(arguments, "seed")).seed
    options = flags.sample_options(arguments)
    _, sampled = flags.problem_or_export(arguments)
    chain = sampled.subject.chain
    if not sampled.subject.is_export:
        terminal.note(f"{arguments.file} has no map, so the samples are scored on it as it stands")
    drawn = read_samples(arguments.samples, sampled.subject, options).without_undrawn()
    raw = Scored.of(chain.source, chain.inverse.back(drawn.states))
    mended = raw.repaired(seed) if arguments.repair else None
    broken = _broken_share(sampled, drawn, raw)
    broken_chains = None
    if chains := chains_in(chain.inverse):
        broken_chains = float(np.average(chains.broken_shares(drawn.states), weights=drawn.weights))
    if arguments.json:
        document = {**_as_json(raw, drawn), "broken_share": broken, "order": drawn.order}
        if broken_chains is not None:
            document["broken_chains"] = broken_chains
        if mended:
            document["repaired"] = _as_json(mended, drawn)
        terminal.print_json(document)
    else:
        _print_facts(raw, mended, drawn, broken, broken_chains)
    final = mended or raw
    return 0 if final.scores.feasible.any() else 1


def _broken_share(sampled: Sampled, drawn: ReadSamples, raw: Scored) -> float | None:
    """Find the share of the feasible samples in which an ancilla is wrong, where that shows."""
    can_show = sampled.route.shows_broken_ancillas(sampled.subject.chain.source)
    if not can_show or not raw.scores.feasible.any():
        return None
    wrong = broken_ancillas(sampled.subject.problem.objective, drawn.states, raw.scores)
    return float(np.average(wrong, weights=drawn.weights[raw.scores.feasible]))


def _print_facts(
    raw: Scored,
    mended: Scored | None,
    drawn: ReadSamples,
    broken: float | None,
    broken_chains: float | None,
) -> None:
    """Print how the samples did as they were drawn, and after any repair.

    `broken` is the share of samples with a wrong ancilla, and `broken_chains` the mean share of
    broken chains. Each is None where it does not apply.
    """
    has_ancillas = drawn.states.shape[1] > raw.problem.size
    if drawn.are_counts:
        first_best = drawn.weights[: raw.scores.best].sum() + 1
        samples = f"{drawn.weights.sum():,}, of which number {first_best} is the best"
    else:
        samples = f"{len(drawn.weights):,}, weighted by their shares"
    facts = {"samples": samples, "order": drawn.order, **_facts(raw, drawn)}
    if broken or (broken is not None and has_ancillas):
        facts["broken"] = f"an ancilla in {broken:.1%} of samples"
        if not raw.scores.feasible.all():
            facts["broken"] += " that are feasible"
    if broken_chains is not None:
        facts["broken chains"] = f"{broken_chains:.1%}"
    if mended:
        facts |= {f"repaired {name}": fact for name, fact in _facts(mended, drawn).items()}
    terminal.facts(facts)


def _facts(scored: Scored, drawn: ReadSamples) -> dict[str, Any]:
    """Describe the best sample, how often it was drawn, the mean and the feasible share."""
    best = scored.scores.best
    facts: dict[str, Any] = {
        "energy": float(scored.energies[best]),
        "note": judging.naming_broken(scored.violated(best)),
    }
    mean = scored.mean(drawn.weights)
    if mean is not None:
        facts["best drawn"] = _how_many(scored.are_best, drawn, "times")
        facts["mean"] = f"{mean:.6g}"
        if not scored.scores.feasible.all():
            facts["mean"] += ", of the feasible ones"
    if scored.problem.is_constrained:
        facts["feasible"] = _how_many(scored.scores.feasible, drawn, "of them")
    facts["solution"] = terminal.one_line(scored.problem.answer(scored.states[best]))
    return facts


def _how_many(are_counted: Array, drawn: ReadSamples, unit: str) -> str:
    """Say how often the marked samples were drawn, as in "3 times (1.5%)", or only their share."""
    weight = drawn.weights[are_counted].sum()
    share = f"{100 * weight / drawn.weights.sum():.3g}%"
    if not drawn.are_counts:
        return share
    if weight == 1 and unit == "times":
        return f"once ({share})"
    return f"{weight:,} {unit} ({share})"


def _as_json(scored: Scored, drawn: ReadSamples) -> dict[str, Any]:
    """Describe the best sample and list all of them, for --json.

    The lists have an entry for each draw. Where the draws are unknown or too many, they have one
    for each row of the samples.
    """
    weights = drawn.weights
    entries = np.arange(len(weights))
    counts = weights
    if drawn.are_counts and weights.sum() <= _MOST_LISTED:
        entries = np.repeat(entries, weights)
        counts = np.ones(len(entries), int)
    best = scored.scores.best
    solutions = list(map(terminal.by_name, scored.solutions()))
    violated = scored.violated(best)
    best_weight = weights[scored.are_best].sum()
    document = {
        "energy": float(scored.energies[best]),
        "solution": solutions[best],
        "message": judging.naming_broken(violated),
        "feasible": not violated,
        "violated": violated,
        "samples": int(weights.sum()) if drawn.are_counts else len(weights),
        "mean": scored.mean(weights),
        "best_count": int(best_weight) if drawn.are_counts else None,
        "best_share": float(best_weight / weights.sum()),
        "energies": scored.energies[entries].tolist(),
        "solutions": [solutions[at] for at in entries],
        "counts": counts.tolist(),
    }
    if scored.problem.is_constrained:
        document["each_feasible"] = scored.scores.feasible[entries].tolist()
    return document
