"""The settings under which earlier releases stored what runs today. Only this file knows them.

Up to c02f374 a result's settings were not always those that ran. A campaign that finds a result
under such a key takes it as its own, and does not run it again.
"""

from collections.abc import Mapping
from typing import Any

_USUAL_SWEEPS = 1000
"""The usual number of an annealer's sweeps, as those releases had it."""
_ON_MODELS = {"steps": _USUAL_SWEEPS, "fit_steps": True, "reads": 4, "hot": None, "cold": None}
"""What `neal/subproblems` ran with on a model, while its settings for polynomials were stored."""


def parameters(today: Mapping[str, Any], reference: bool) -> dict[str, Any]:
    """Spell a solver's parameters as earlier releases stored them.

    `highs` was stored only where it was not the default, which is on for the reference alone.
    """
    old = dict(today)
    if old.get("highs") == reference:
        del old["highs"]
    if old.pop("fit_steps", None) is False and old["steps"] == _USUAL_SWEEPS:
        old["fitted"] = False
    return old


def settings(today: Mapping[str, Any], on_polynomials: Mapping[str, Any]) -> dict[str, Any] | None:
    """Spell an arm's settings as earlier releases stored them; None if none could have run it.

    `on_polynomials` has the same arm's settings for a polynomial, which were stored for models too.
    """
    actual = today["parameters"]
    usual = on_polynomials["parameters"]
    differing = (name for name in {*actual, *usual} if actual.get(name) != usual.get(name))
    if any(name not in _ON_MODELS or actual.get(name) != _ON_MODELS[name] for name in differing):
        return None
    return {**today, "parameters": parameters(usual, today["reference"])}
