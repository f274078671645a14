"""The page on models runs as it is written."""

import os
import re
import subprocess
import sys
from pathlib import Path

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "models.md").read_text()


def blocks(language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    assert found
    return "\n".join(found)


def test_its_python(capsys):
    exec(blocks("python"), {})
    assert "feasible_share" in capsys.readouterr().out


def test_its_commands(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-e", "-c", blocks("sh")],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("a=1 b=0 c=0 n=4") == 3 and "exact at all" in done.stdout
    assert (tmp_path / "results" / "report.html").exists()
