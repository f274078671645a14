"""A script for the checkout: `python experiments/compare.py ARGS` is `pubobench compare ARGS`.

If this Python cannot import pubobench, the script starts again in the checkout's `.venv`.
"""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    try:
        from pubobench.cli import main
    except ModuleNotFoundError as missing:
        venv = Path(__file__).resolve().parents[1] / ".venv"
        python = venv / "bin/python"
        if python.exists() and Path(sys.prefix).resolve() != venv.resolve():
            os.execv(python, [str(python), __file__, *sys.argv[1:]])
        sys.exit(f"{missing}. Run 'make install' in the checkout first, or 'pip install .'")
    sys.exit(main(["compare", *sys.argv[1:]]))
