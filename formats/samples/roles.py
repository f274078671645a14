"""What a column or a key holds, by its name."""

import re
from typing import Any

COUNTS, SHARES, ENERGIES, OUTCOMES = "counts", "shares", "energies", "outcomes"

_NUMBER_OF = r"(?:num|number|n|no)?(?:of)?"
_PATTERNS = {
    COUNTS: re.compile(
        rf"n|num|{_NUMBER_OF}(?:occurr?ences?|counts?|reads|shots|hits|freq|frequency|frequencies)"
        r"|multiplicity|(?:num|number|n)(?:of)?samples"
    ),
    SHARES: re.compile(
        r"p|(?:quasi)?(?:probs?|probability|probabilities)|shares?|fractions?|proportions?"
        r"|percent(?:age)?|weights?"
    ),
    OUTCOMES: re.compile(
        r"(?:bit)?strings?|bits|states?|outcomes?|samples?|solutions?|measurements?|results?"
        r"|assignments?|configurations?|config|keys?|memory|spins|x"
    ),
    ENERGIES: re.compile(r"e|obj|.*(?:energ|value|cost|objective|objval|fval).*"),
}
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")


def role_of(name: Any) -> str | None:
    """Find the role that a name stands for, whatever its case, its spaces and its unit."""
    if not isinstance(name, str):
        return None
    letters = re.sub(r"[\W_]", "", _UNIT.sub("", name)).lower()
    for role, pattern in _PATTERNS.items():
        if pattern.fullmatch(letters):
            return SHARES if role == COUNTS and names_per_cents(name) else role
    return None


def names_per_cents(name: Any) -> bool:
    return bool(re.search(r"(?i)%|per.?cent", str(name)))
