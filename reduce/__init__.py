"""Reductions from a polynomial to a QUBO."""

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
