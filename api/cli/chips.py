"""What `pubobench reduce` says of a QUBO on a chip."""

import json
import math
from typing import Any

from ..core.terms.labels import label_texts
from ..experiments.report.phrases import objective_text, share_text
from ..harness.reduction import Reduction
from . import terminal


def facts(reduction: Reduction) -> dict[str, object]:
    """Give the lines on the form and the chains; none without a chip."""
    if not reduction.chains or not (hardware := reduction.route.hardware):
        return {}
    lengths = list(map(len, reduction.chains.values()))
    return {
        "hardware": ", ".join(hardware.words),
        "form": _form(reduction),
        "chains": f"{len(lengths):,} on {sum(lengths):,} qubits; the longest has {max(lengths)}",
    }


def _form(reduction: Reduction) -> str:
    on_chip: Any = reduction.chain.stages[-1]
    return str(on_chip.form)


def print_forecast(reduction: Reduction) -> None:
    if (forecast := reduction.forecast) is None:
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
    chains, forecast = reduction.chains, reduction.forecast
    assert chains is not None and forecast is not None
    stages = json.loads(forecast.reset_index().to_json(orient="records", double_precision=15))
    return {
        "form": _form(reduction),
        "chains": dict(zip(label_texts(list(chains)), chains.values(), strict=True)),
        "forecast": {"stages": stages, **forecast.attrs},
    }
