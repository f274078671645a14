"""Real processes, really killed."""

import contextlib
import os
import random
import signal
import sqlite3
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

WORDS = (
    "compare --class 2 --sizes 14,16 --instances 18 --solvers tabu,anneal "
    "--reductions none --runs 100 --steps 2000 --threads 1"
).split()
COMMAND = [sys.executable, "-m", "pubobench", *WORDS]
ROWS = 144
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def finished(folder):
    with (
        contextlib.suppress(sqlite3.OperationalError),
        contextlib.closing(
            sqlite3.connect(f"file:{folder}/results.sqlite?mode=rw", uri=True)
        ) as db,
    ):
        return db.execute(
            "SELECT id, instance, arm, energy, solution, energies FROM results WHERE final"
        ).fetchall()
    return []


def content(folder):
    return sorted(row[1:] for row in finished(folder))


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    subprocess.run([*COMMAND, "--out", folder], check=True, **QUIET)
    assert len(content(folder)) == ROWS
    return content(folder)


@pytest.mark.slow
def test_twenty_kills_lose_and_double_nothing(unbroken, tmp_path):
    chance, saved = random.Random(0), []
    for _ in range(10):
        command = psutil.Popen([*COMMAND, "--out", tmp_path], **QUIET)
        for victim in ("worker", "command"):
            wait_for(command.children)
            if chance.random() < 0.7:  # Otherwise it is hit while it starts.
                count = len(finished(tmp_path))
                wait_for(lambda count=count: len(finished(tmp_path)) > count)
            time.sleep(chance.uniform(0, 0.03))
            workers = wait_for(command.children)
            (command if victim == "command" else workers[0]).kill()
        assert command.wait() == -signal.SIGKILL
        wait_for(lambda workers=workers: all(map(gone, workers)))
        assert set(saved) <= set(saved := finished(tmp_path))
    assert 0 < len(saved) < ROWS
    subprocess.run([*COMMAND, "--out", tmp_path], check=True, **QUIET)
    assert content(tmp_path) == unbroken
    assert set(pd.read_csv(tmp_path / "runs.csv")["status"]) == {"finished"}


@pytest.mark.slow
def test_ctrl_c_stops_a_long_solve_and_leaves_the_tables(tmp_path):
    words = (
        "compare --class 1 --sizes 12 --instances 1 --solvers exact,neal "
        "--reductions compact --time-limit 900"
    ).split()
    command = psutil.Popen(
        [*COMMAND[:3], *words, "--out", tmp_path],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    wait_for(lambda: len(finished(tmp_path)) == 3)
    time.sleep(1)
    workers = command.children()
    os.killpg(command.pid, signal.SIGINT)
    assert "Traceback" not in command.communicate(timeout=60)[1]
    assert command.returncode == 130 and workers and all(map(gone, workers))
    assert pd.read_csv(tmp_path / "runs.csv")["solver"].tolist() == ["exact"]


@pytest.mark.slow
def test_two_commands_on_one_folder(unbroken, tmp_path):
    both = [
        subprocess.Popen([*COMMAND, "--jobs", jobs, "--out", tmp_path], **QUIET) for jobs in "12"
    ]
    assert [command.wait() for command in both] == [0, 0]
    assert content(tmp_path) == unbroken and len(pd.read_csv(tmp_path / "runs.csv")) == 72


@pytest.mark.slow
def test_a_dask_worker_lost_in_the_middle_of_a_task(unbroken, tmp_path):
    import distributed

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path / "dask"),
    }
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **local,
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        command = psutil.Popen(
            [*COMMAND, "--scheduler", cluster.scheduler_address, "--out", tmp_path], **QUIET
        )
        wait_for(lambda: len(finished(tmp_path)) >= 5)
        solvers = wait_for(victim.children)
        assert not [c for c in command.net_connections() if c.status == psutil.CONN_LISTEN]
        victim.kill()
        assert command.wait() == 0
        wait_for(lambda: all(map(gone, solvers)))
    assert content(tmp_path) == unbroken
