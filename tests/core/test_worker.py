import importlib
import os
import sys
import time

import pytest

from pubobench.core.machine import worker


@pytest.fixture
def child():
    child = worker.Worker()
    yield child
    child.kill()


def test_it_follows_a_notebooks_path_folder_and_environment(child, file, tmp_path, monkeypatch):
    first = child.call(os.getpid)
    file("def answer(): return 1", "added_later.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("A_LICENCE_FILE", "here")
    assert child.call(importlib.import_module("added_later").answer) == 1
    assert child.call(os.getcwd) == os.getcwd()
    assert child.call(os.getenv, "A_LICENCE_FILE") == "here"
    assert child.call(os.getpid) == first


def test_it_never_runs_code_from_before_a_reload(child, file, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    file("def answer(): return 1", "edited.py")
    module = importlib.import_module("edited")
    assert child.call(module.answer) == 1
    file("def answer(): return 22", "edited.py")
    assert child.call(importlib.reload(module).answer) == 22
    file("def answer(): return 333", "edited.py")
    del sys.modules["edited"]
    assert child.call(importlib.import_module("edited").answer) == 333


def test_a_start_up_script_may_print(child, file, tmp_path, monkeypatch, capfd):
    file("import os; print('buffered'); os.write(1, b'Welcome\\nto \\x80')", "sitecustomize.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert child.call(abs, -3) == 3
    assert "Welcome" in capfd.readouterr().err


def test_its_start_has_a_deadline(child, file, tmp_path, monkeypatch):
    file("import time; time.sleep(600)", "sitecustomize.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(worker, "START_SECONDS", 0.2)
    with pytest.raises(worker.WorkerDied, match="did not start"):
        child.call(len, bytes(10**6))


def test_a_call_finds_no_input_and_no_thread_that_reads(child):
    def look():
        time.sleep(0.01)
        return sys.stdin.read(), {frame.f_code.co_name for frame in sys._current_frames().values()}

    assert child.call(look) == ("", {"look", "_watch"})
