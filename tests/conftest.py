import gc
import json
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import pytest
from matplotlib.figure import Figure

from pubobench.cli import main
from pubobench.experiments import comparison

# A shell starts background jobs with Ctrl-C ignored, and they would hand that on.
signal.signal(signal.SIGINT, signal.default_int_handler)

hypothesis.settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.load_profile("quick")


def pytest_collection_finish():
    """Keep the collector from searching the test libraries' millions of objects again and again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def _less_drawing(request, monkeypatch):
    """Figures take longer than most tests, so only tests that are marked `figures` get them all.

    In the others a comparison draws nothing. A report draws each figure as SVG, which goes through
    all our drawing code, and leaves its PNG and PDF files empty.
    """
    if request.node.get_closest_marker("figures"):
        return
    save = Figure.savefig

    def save_unless_png_or_pdf(figure, file, **settings):
        if settings.get("format") not in ("png", "pdf"):
            save(figure, file, **settings)

    monkeypatch.setattr(comparison, "_draw", lambda *_: None)
    monkeypatch.setattr(Figure, "savefig", save_unless_png_or_pdf)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0):
        returned = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert returned == code, err
        return SimpleNamespace(
            out=out, err=err, json=json.loads(out) if "--json" in words and out else None
        )

    return run


@pytest.fixture
def file(tmp_path):
    def write(content, name="problem.txt"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def _data_folder(variable):
    folder = Path(os.environ.get(variable, "missing"))
    if not (folder / "manifest.csv").exists():
        pytest.skip(f"{variable} does not name a folder of public instances")
    return folder


@pytest.fixture(scope="session")
def public():
    return _data_folder("PUBOBENCH_INSTANCES")


@pytest.fixture(scope="session")
def more_public():
    return _data_folder("PUBOBENCH_PUBLIC")
