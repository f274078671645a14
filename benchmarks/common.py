"""What the benchmarks share. Each prints figures beside targets, and exits 1 on a miss."""

import csv
import json
import os
import resource
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pubobench as pb
from pubobench.core.machine.cores import available_cores
from pubobench.experiments.campaigns.machine import processor

THREADS = min(2, available_cores())
_missed = []


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def check(label, value, at_least=None, at_most=None):
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f">= {at_least:g}" if at_least is not None else f"<= {at_most:g}"
    print(f"{'ok  ' if met else 'MISS'} {label}: {value:.4g} (target {target})", flush=True)
    _missed.extend([] if met else [label])


def note(text):
    print(f"     {text}", flush=True)


def median_of_five(measure):
    """Over the seeds 0 to 4. Three that agree settle it."""
    found = []
    for seed in range(5):
        found.append(measure(seed))
        if found.count(found[-1]) == 3:
            return found[-1]
    return statistics.median(found)


def manifest(variable):
    """The path and the row of each public file in the folder that this variable names."""
    if variable not in os.environ:
        note(f"skipped: {variable} is not set")
        return []
    warnings.simplefilter("ignore", pb.ReadWarning)
    folder = Path(os.environ[variable])
    rows = csv.DictReader((folder / "manifest.csv").read_text().splitlines())
    return [(folder / row["file"], row) for row in rows]


def in_fresh_process(function, *args, env=None):
    """Call a function of the running script in a new process. Returns its result and peak MB."""
    command = [sys.executable, sys.argv[0], "--call", function.__name__, json.dumps(args)]
    return json.loads(subprocess.check_output(command, env=env).splitlines()[-1])


def _peak_megabytes():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    with open("/proc/self/status") as status:  # getrusage would count the parent's peak too.
        return (
            next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
        )


def main(*parts):
    """Run the parts that the command line names, or all."""
    if sys.argv[1:2] == ["--call"]:
        result = getattr(sys.modules["__main__"], sys.argv[2])(*json.loads(sys.argv[3]))
        print(json.dumps([result, _peak_megabytes()]))
        return
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown part {unknown}; choose from {', '.join(known)}")
    print(f"{processor()}, {THREADS} threads")
    for name in sys.argv[1:] or known:
        print(f"\n{name}: {known[name].__doc__}", flush=True)
        known[name]()
    sys.exit(bool(_missed))
