"""Guessing from its name what a column or a key holds: counts, shares, energies or outcomes.

That is its *role*. The readers of tables and of nested dicts ask for it where a name is no
variable.
"""

import re

COUNTS = "counts"
SHARES = "shares"
ENERGIES = "energies"
OUTCOMES = "outcomes"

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
"""The names of each role, in lower case and with no spaces or marks. The first fit counts."""
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")
"""Matches a unit in brackets at the end of a name, as in "energy (eV)"."""


def role_of(name: object) -> str | None:
    """Find the role that a name stands for, whatever its case, its spaces and its unit."""
    if not isinstance(name, str):
        return None
    letters = re.sub(r"[\W_]", "", _UNIT.sub("", name)).lower()
    for role, pattern in _PATTERNS.items():
        if pattern.fullmatch(letters):
            if role == COUNTS and names_per_cents(name):  # As in "frequency (%)".
                return SHARES
            return role
    return None


def names_per_cents(name: object) -> bool:
    """Say whether a name says that its values are in per cent."""
    return bool(re.search(r"(?i)%|per.?cent", str(name)))
