"""pubobench decode"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import TooLargeError
from ..core.problem import judging
from ..core.terms import Array
from ..formats.exports.sample_set import Meaning
from ..formats.exports.samples import read_samples
from ..harness.maps import Export, read_map
from ..harness.scored_samples import Scored
from ..reduce.reduction import ReductionOptions
from ..reduce.verify import broken_ancillas
from . import arguments as flags
from . import terminal

_MOST_LISTED = 10**6

ACCEPTS = ()
EXAMPLES = ["labs.lp samples.txt"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "qubo", type=Path, metavar="QUBO_FILE", help="as given to 'reduce --out', or its .map.json"
    )
    parser.add_argument(
        "samples",
        type=Path,
        metavar="SAMPLES",
        help="rows of bits or spins, counts, JSON, a dimod sample set, .npy, or a .sol file",
    )
    flags.add_bit_order(parser)
    flags.add(parser, "repair", "seed")
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    exported = read_map(arguments.qubo)
    meaning = Meaning(exported.chain.problem.objective, arguments.bit_order, exported.is_pauli)
    states, counts = read_samples(arguments.samples, meaning)
    states, counts = states[counts > 0], counts[counts > 0]
    raw = Scored.of(exported.chain.source, exported.chain.inverse.back(states))
    mended = (
        raw.repaired(ReductionOptions(seed=arguments.seed or 0).seed) if arguments.repair else None
    )
    broken = _broken_share(exported, states, raw, counts)
    if arguments.json:
        more = {"repaired": _as_json(mended, counts)} if mended else {}
        terminal.print_json({**_as_json(raw, counts), "broken_share": broken, **more})
    else:
        facts = _facts(raw, counts, broken)
        if mended:
            own = _facts(mended, counts, None)
            facts |= {f"repaired {name}": own[name] for name in own if name != "samples"}
        terminal.facts(facts)
    return int(not (mended or raw).scores.feasible.any())


def _broken_share(exported: Export, states: Array, raw: Scored, counts: Array) -> float | None:
    hardware = exported.route.hardware
    if (hardware and hardware.is_coarse) or not raw.scores.feasible.any():
        return None
    wrong = broken_ancillas(exported.chain.problem.objective, states, raw.scores)
    return float(np.average(wrong, weights=counts[raw.scores.feasible]))


def _facts(scored: Scored, counts: Array, broken: float | None) -> dict[str, Any]:
    best, problem = scored.scores.best, scored.problem
    feasible = counts[scored.scores.feasible].sum()
    return {
        "energy": float(scored.energies[best]),
        "note": judging.naming_broken(scored.violated(best)),
        "samples": f"{counts.sum():,}, of which number {counts[:best].sum() + 1} is the best",
        "feasible": f"{feasible:,} of them" if problem.is_constrained else None,
        "broken": None if broken is None else f"an ancilla in {broken:.1%} of samples",
        "solution": terminal.one_line(problem.answer(scored.states[best])),
    }


def _as_json(scored: Scored, counts: Array) -> dict[str, Any]:
    """The lists have an entry for each time that a sample was drawn."""
    if counts.sum() > max(_MOST_LISTED, len(counts)):
        raise TooLargeError(f"--json lists every sample, and at most {_MOST_LISTED:,} from counts")
    best, each = scored.scores.best, np.repeat(np.arange(len(counts)), counts)
    solutions, violated = list(map(terminal.by_name, scored.solutions())), scored.violated(best)
    found = {
        "energy": float(scored.energies[best]),
        "solution": solutions[best],
        "message": judging.naming_broken(violated),
        "feasible": not violated,
        "violated": violated,
        "samples": len(each),
        "energies": scored.energies[each].tolist(),
        "solutions": [solutions[at] for at in each],
    }
    if scored.problem.is_constrained:
        found["each_feasible"] = scored.scores.feasible[each].tolist()
    return found
