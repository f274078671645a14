"""`auto` with HiGHS at its side. They meet here, since `native/` imports no baseline."""

from ..baselines.highs_assistant import HighsAssistant
from ..native.auto import Auto


class AssistedAuto(Auto):
    assistant = HighsAssistant
