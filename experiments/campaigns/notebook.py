"""The progress bar that `compare` shows in a notebook.

IPython is never imported here: if it is not loaded already, there is no notebook.
"""

import html
import sys

from .campaign import Progress


def progress_in_notebook() -> Progress:
    """Make a callback that redraws a bar in place. Outside a notebook it shows nothing."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if not hasattr(shell, "kernel"):
        return lambda *_: None
    handle = sys.modules["IPython"].display.DisplayHandle()
    shown = False

    def show(done: int, total: int, doing: str) -> None:
        nonlocal shown
        text = f"{done}/{total} {'done' if done == total else doing}"
        bar = f'<progress value="{done}" max="{total}"></progress> {html.escape(text)}'
        draw = handle.update if shown else handle.display
        draw({"text/html": bar, "text/plain": text}, raw=True)
        shown = True

    return show
