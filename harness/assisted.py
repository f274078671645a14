"""The solver `auto` with HiGHS as its assistant.

The two are joined here, since `native/` may import no baseline. `solver_table.py` registers this
class under the name `auto`.
"""

from ..baselines.highs_assistant import HighsAssistant
from ..native.auto import Auto


class AssistedAuto(Auto):
    """Our `auto`, which may give HiGHS a share of its time on a model."""

    assistant = HighsAssistant
