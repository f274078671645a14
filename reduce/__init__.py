"""The ways from a model or a polynomial to a QUBO, and from a QUBO onto a machine.

Read `method.py` first, for the contract that every reduction keeps. `harness/routes.py` puts these
steps into a chain:

- `penalty_step.py` turns a model's rows into penalties. Their weights are proven (`penalties.py`)
  or fitted by trials (`fitted.py` and `fitting/`).
- `reduction.py` brings a polynomial down to degree 2, by one of the methods in `REDUCTIONS`.
- `hardware_step.py` rounds a QUBO for a fully connected machine, and `chips/` embeds one in a
  sparse chip. `hardware.py` describes both kinds of machine.

`overhead.py` measures the QUBO that results, and `verify.py` checks it.
"""

from ..core.registry import Registry

REDUCTIONS = Registry(
    "reduction",
    "pubobench.reductions",
    {
        "compact": f"{__name__}.compact:Compact",
        "fitted": f"{__name__}.fitted:Fitted",
        "termwise": f"{__name__}.termwise:Termwise",
        "xbk": f"{__name__}.xbk:XBK",
        "qubovert": f"{__name__}.qubovert:Qubovert",
        "dimod": f"{__name__}.dimod:Dimod",
        "dimod_spin": f"{__name__}.dimod:DimodSpin",
    },
)
"""The reductions by name. Other packages add theirs through entry points."""
