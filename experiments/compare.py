"""`python experiments/compare.py ARGS` is `pubobench compare ARGS`."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    try:
        from pubobench.cli import main
    except ModuleNotFoundError as missing:
        own = Path(__file__).resolve().parents[1] / ".venv"
        if (own / "bin/python").exists() and Path(sys.prefix).resolve() != own.resolve():
            os.execv(own / "bin/python", [str(own / "bin/python"), __file__, *sys.argv[1:]])
        sys.exit(f"{missing}. Run 'make install' in the checkout first, or 'pip install .'")
    sys.exit(main(["compare", *sys.argv[1:]]))
