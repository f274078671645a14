import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = [path.parent.name for path in ROOT.glob("*/__init__.py")]


def test_no_file_beside_the_script_shadows_a_standard_module():
    assert not {path.stem for path in (ROOT / "experiments").iterdir()} & sys.stdlib_module_names


@pytest.mark.slow
def test_the_script_is_the_command(tmp_path):
    command = [
        sys.executable,
        ROOT / "experiments/compare.py",
        "labs:8",
        "--solvers",
        "greedy",
        "--runs",
        "2",
    ]
    assert "greedy found" in subprocess.check_output(command, cwd=tmp_path, text=True)


@pytest.mark.slow
def test_the_wheel_runs_beside_a_users_own_modules(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    for folder in FOLDERS:
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"],
        cwd=source,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"pubobench"}
    for path in (path for folder in FOLDERS for path in (source / folder).rglob("*.*")):
        assert (site / "pubobench" / str(path.relative_to(source)).removeprefix("api/")).exists()
    (home / "experiments").mkdir(parents=True)
    for name in ("baselines.py", "core.py", "experiments/__init__.py"):
        (home / name).write_text("raise SystemExit('shadowed')")
    code = (
        "import sys, pubobench.cli as cli; assert 'site' in cli.__file__;"
        "sys.exit(cli.main('solve labs:6 --solver neal --reduction termwise --runs 50'.split()))"
    )
    out = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=home,
        env=os.environ | {"PYTHONPATH": str(site)},
        text=True,
    )
    assert out.split()[:2] == ["energy", "7"]
