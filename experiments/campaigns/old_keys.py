"""The settings under which earlier releases stored what runs today. Only this file knows them.

Up to c02f374 a result's settings were not always those that ran. A campaign that finds a result
under such a key takes it as its own, and does not run it again.
"""

from collections.abc import Mapping
from typing import Any

_USUAL_SWEEPS = 1000
_ON_MODELS = {"steps": _USUAL_SWEEPS, "fit_steps": True, "reads": 4, "hot": None, "cold": None}
"""What `neal/subproblems` ran with on a model, while its settings for polynomials were stored."""


def parameters(today: Mapping[str, Any], reference: bool) -> dict[str, Any]:
    """`highs` was stored only where it was not the default, which is on for the reference alone."""
    old = dict(today)
    if old.get("highs") == reference:
        del old["highs"]
    if old.pop("fit_steps", None) is False and old["steps"] == _USUAL_SWEEPS:
        old["fitted"] = False
    return old


def settings(today: Mapping[str, Any], on_polynomials: Mapping[str, Any]) -> dict[str, Any] | None:
    """None if no earlier release could have run this."""
    own, usual = today["parameters"], on_polynomials["parameters"]
    differing = (name for name in {*own, *usual} if own.get(name) != usual.get(name))
    if any(name not in _ON_MODELS or own.get(name) != _ON_MODELS[name] for name in differing):
        return None
    return {**today, "parameters": parameters(usual, today["reference"])}
