import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MAY_IMPORT = {
    "core": set(),
    "reduce": {"core"},
    "native": {"core"},
    "baselines": {"core"},
    "problems": {"core"},
    "experiments": {"core", "reduce", "native", "baselines", "problems"},
}


def test_imports_go_one_way():
    for folder, allowed in MAY_IMPORT.items():
        for path in (ROOT / folder).rglob("*.py"):
            depth = len(path.relative_to(ROOT).parts)
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.ImportFrom) and node.level == depth:
                    targets = (
                        {node.module.split(".")[0]}
                        if node.module
                        else {name.name for name in node.names}
                    )
                    assert targets <= allowed | {folder}, path


def test_no_file_beside_the_script_shadows_a_standard_module():
    assert not {path.stem for path in (ROOT / "experiments").glob("*.py")} & sys.stdlib_module_names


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
    assert "η: greedy" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_the_wheel_runs_beside_a_users_own_modules(tmp_path):
    source, site, home = tmp_path / "source", tmp_path / "site", tmp_path / "home"
    for folder in (*MAY_IMPORT, "api"):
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
    assert (site / "pubobench/experiments/report.html").exists()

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
