"""The entry point of `python -m pubobench`, which is the same as the command `pubobench`."""

import sys

from .cli import main

sys.exit(main())
