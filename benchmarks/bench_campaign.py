"""What the harness and the store cost."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import check, main, note, timed

from pubobench.experiments.campaigns.campaign import Campaign
from pubobench.experiments.campaigns.instances import random_instances
from pubobench.experiments.campaigns.plan import make_plans
from pubobench.experiments.campaigns.store import FILE_NAME, Store

COMPARE = [sys.executable, "-m", "pubobench", "compare"]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SOLVERS = "polysimcim,hopfield,leleu,tgd,greedy,anneal,tabu,bifurcation,exact"


def _campaign(size, count):
    (plan,), _ = make_plans(SOLVERS.split(","), ["none"], runs=1, steps=1)
    return Campaign(random_instances([2], [size], count, 0), plan)


def per_task():
    """milliseconds a task takes beyond its own building and solving, saving included"""
    for size, count in ((10, 20), (100, 2)):
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.closing(Store(Path(folder))) as store,
        ):
            _campaign(8, 1).run(store)
            spent = "SELECT count(*), sum(build_seconds + solve_seconds) FROM results"
            [(before, earlier)] = store.query(spent)
            seconds, _ = timed(
                lambda size=size, count=count, store=store: _campaign(size, count).run(store)
            )
            [(tasks, working)] = store.query(spent)
        check(f"N = {size}", 1000 * (seconds - working + earlier) / (tasks - before), at_most=50)


def resume():
    """the whole command again on a store of 10,000 instances, whose rows are those of the first"""
    with tempfile.TemporaryDirectory() as folder:
        words = (
            f"--class 2 --sizes 12 --solvers {SOLVERS} --reductions none --runs 1 --steps 1".split()
        )
        subprocess.run([*COMPARE, *words, "--instances", "1", "--out", folder], check=True, **QUIET)
        with contextlib.closing(sqlite3.connect(Path(folder, FILE_NAME))) as db, db:
            rows = db.execute("SELECT * FROM results").fetchall()
            copies = [
                (None, r["digest"], *row[2:])
                for r in _campaign(12, 10_000).rows[1:]
                for row in rows
            ]
            db.executemany(f"INSERT INTO results VALUES ({', '.join('?' * len(rows[0]))})", copies)
        command = [*COMPARE, *words, "--instances", "10000", "--out", folder]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, **QUIET))
        with contextlib.closing(Store(Path(folder))) as store:
            assert store.query("SELECT count(*) FROM results") == [(10_000 * len(rows),)]
    note(f"{10_000 * len(rows):,} rows in {seconds:.1f} s, with the CSV files and the figure")


def ctrl_c():
    """seconds from Ctrl-C to the exit, while neal runs"""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job would ignore it.
    with tempfile.TemporaryDirectory() as folder:
        words = (
            "--class 1 --sizes 20 --solvers neal --reductions xbk --time-limit 600 --out".split()
        )
        command = subprocess.Popen([*COMPARE, *words, folder], **QUIET)
        time.sleep(8)
        command.send_signal(signal.SIGINT)
        check("seconds", timed(command.wait)[0], at_most=2)
        assert Path(folder, "runs.csv").exists()


def _cpu_seconds(words, environment):
    process = subprocess.Popen([*COMPARE[:-1], *words], env=os.environ | environment, **QUIET)
    usage = os.wait4(process.pid, 0)[2]
    return usage.ru_utime + usage.ru_stime


def _tiny_seconds(environment):
    with tempfile.TemporaryDirectory() as folder:
        words = "compare labs:5 --solvers tabu,neal --reductions compact --time-limit 0.01".split()
        comparing = _cpu_seconds([*words, "--out", folder], environment)
        return comparing, _cpu_seconds(["report", folder], environment)


def tiny():
    """CPU seconds of compare and of report on a tiny problem; beside PUBOBENCH_BEFORE, if set"""
    before = os.environ.get("PUBOBENCH_BEFORE")
    versions = [{}, {"PYTHONPATH": before}] if before else [{}]
    least = np.min([list(map(_tiny_seconds, versions)) for _ in range(4)], axis=0)
    for at, command in enumerate(("compare", "report")):
        check(command, least[0, at], at_most=3)
        if before:
            note(f"{least[0, at] / least[1, at]:.2f} of the time before")


if __name__ == "__main__":
    main(per_task, resume, ctrl_c, tiny)
