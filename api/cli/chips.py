"""What `pubobench reduce` says of a QUBO on a chip: its form, its chains and its forecast.

This is no command of its own. `reduce.py` adds these parts to its text and to its JSON.
"""

import json
import math
from typing import TYPE_CHECKING, cast

from ..core.terms.labels import label_texts
from ..experiments.report.phrases import objective_text, share_text
from ..harness.reduction import Reduction
from . import terminal

if TYPE_CHECKING:
    from ..reduce.chips.steps import OnChip


def facts(reduction: Reduction) -> dict[str, object]:
    """Give the lines on the form and the chains; none without a chip."""
    hardware = reduction.route.hardware
    if not reduction.chains or not hardware:
        return {}
    lengths = list(map(len, reduction.chains.values()))
    return {
        "hardware": ", ".join(hardware.words),
        "form": _form(reduction),
        "chains": f"{len(lengths):,} on {sum(lengths):,} qubits; the longest has {max(lengths)}",
    }


def _form(reduction: Reduction) -> str:
    """Say in words how the problem is written for the chip."""
    on_chip = cast("OnChip", reduction.chain.stages[-1])
    return str(on_chip.form)


def print_forecast(reduction: Reduction) -> None:
    """Print the simulated forecast as a table with its notes; nothing without a chip."""
    forecast = reduction.forecast
    if forecast is None:
        return
    rows = []
    for stage in forecast.itertuples():
        has_answer = not math.isnan(stage.energy)
        rows.append(
            [
                stage.Index,
                f"{stage.qubits:,}",
                share_text(stage.feasible_share),
                objective_text(stage.energy) if has_answer else "not feasible",
                f"{100 * stage.gap_to_best:.3g}%" if math.isfinite(stage.gap_to_best) else "",
                share_text(stage.broken_chains),
            ]
        )
    header = ["", "qubits", "feasible", "best of 200", "from the best known", "broken chains"]
    terminal.say("")
    terminal.table("Simulated forecast", header, [rows])
    terminal.paragraph(" ".join(forecast.attrs["notes"]))


def as_json(reduction: Reduction) -> dict[str, object]:
    """Give the form, the chains and the forecast of a reduction onto a chip, for --json."""
    chains = reduction.chains
    forecast = reduction.forecast
    assert chains is not None and forecast is not None
    stages = json.loads(forecast.reset_index().to_json(orient="records", double_precision=15))
    return {
        "form": _form(reduction),
        "chains": dict(zip(label_texts(list(chains)), chains.values(), strict=True)),
        "forecast": {"stages": stages, **forecast.attrs},
    }
