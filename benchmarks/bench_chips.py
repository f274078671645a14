"""Seven models on a stand-in chip: `fitted`, `subproblems`, and Ocean's defaults.

The chip is a Pegasus of size 10 with 2.5% dead qubits. A cell has the median, over the seeds,
of the distance from the best known of the best of 200 reads. Arguments: models' names, `heavyhex`,
and `--seeds=K`; by default all, and five seeds.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from chip_models import MODELS
from dwave.system import EmbeddingComposite
from stand_in_chip import NOISE, TEMPERATURE, StandInChip

import pubobench as pb
from pubobench.interop import to_bqm

READS, CALLS = 200, 200


def distance(model, table, best):
    """Give the per cent by which the best feasible sample misses."""
    values = model.sign * table["energy"][table["feasible"]]
    return 100 * (values.min() - best) / abs(best) if len(values) else np.inf


def fitted(model, best, seed):
    chip = StandInChip(seed=seed)
    hardware = pb.Hardware.of(chip, noise=NOISE, temperature=TEMPERATURE)
    made = pb.quadratize(model, "fitted", hardware=hardware, seed=seed)
    table = made.score(chip.sample(to_bqm(made.qubo), num_reads=READS))
    on_chip, share = made.chain.stages[-1], table["feasible"].mean()
    control = 100 * (on_chip.control.best - best) / abs(best)
    miss = 100 * abs(share - on_chip.outlook.feasible_share)
    figures = distance(model, table, best), made.qubo.size, 100 * share, miss, control
    return on_chip.form, (*figures, made.overhead.seconds)


def ocean(model, best, seed):
    made = pb.quadratize(model, "dimod")
    sampler = EmbeddingComposite(StandInChip(seed=seed), embedding_parameters={"random_seed": seed})
    samples = sampler.sample(to_bqm(made.qubo), num_reads=READS)
    return distance(model, made.score(list(map(dict, samples.samples()))), best)


def subproblems(model, best, seed):
    chip = StandInChip(seed=seed)
    hardware = pb.Hardware.of(chip, noise=NOISE, temperature=TEMPERATURE)
    settings = {"max_calls": CALLS, "time_limit": 600, "threads": 1, "seed": seed}
    result = pb.solve(model, chip, reduction="subproblems", hardware=hardware, **settings)
    gap = 100 * (model.sign * result.energy - best) / abs(best) if result.feasible else np.inf
    return gap, int(result.message.split("blocks of ")[1].split()[0])


def heavy_hex():
    folder = Path(os.environ.get("PUBOBENCH_INSTANCES", "../shared/instances"))
    if (path := folder / "heavyhex/ibm_washington_0.txt").exists():
        problem, started = pb.read(path, "spin"), time.perf_counter()
        qubits = pb.quadratize(problem, hardware=pb.Hardware(graph="pegasus")).qubo.size
        print(f"{path.name}: {qubits} qubits, in {time.perf_counter() - started:.0f} s")


def main(names, seeds):
    print(
        "model: fitted % (worst), qubits, feasible %, forecast's miss, uncoupled %, longest s | "
        "Ocean % | subproblems %, block | forms"
    )
    for name in (name for name in names if name in MODELS):
        model = MODELS[name]()
        best = model.sign * pb.solve(model, time_limit=3).energy
        forms, figures = zip(*(fitted(model, best, seed) for seed in seeds), strict=True)
        gap, qubits, share, miss, control, _ = np.median(figures, axis=0)
        worst, *_, longest = np.max(figures, axis=0)
        by_ocean = np.median([ocean(model, best, seed) for seed in seeds])
        by_blocks, block = np.median([subproblems(model, best, seed) for seed in seeds], axis=0)
        print(
            f"{name}: {gap:.1f} ({worst:.1f}), {qubits:.0f}, {share:.0f}, {miss:.0f}, "
            f"{control:.1f}, {longest:.0f} | {by_ocean:.1f} | {by_blocks:.1f}, {block:.0f} | "
            f"{' / '.join(sorted(set(forms)))}",
            flush=True,
        )
    if "heavyhex" in names:
        heavy_hex()


if __name__ == "__main__":
    counts = [int(word.partition("=")[2]) for word in sys.argv[1:] if word.startswith("--seeds=")]
    chosen = [word for word in sys.argv[1:] if not word.startswith("--")]
    main(chosen or [*MODELS, "heavyhex"], range(counts[0] if counts else 5))
