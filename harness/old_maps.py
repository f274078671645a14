"""Reading the `way_back` that old maps hold in the place of saved steps.

Maps of versions 1 and 2 have this form, and so have the QUBOs that old stores have kept. Their
readers convert it here, and then treat it as any other saved chain.
"""

from typing import Any

from ..core.errors import InputError
from ..core.terms.bare_polynomial import BarePolynomial
from ..core.transforms.narrowed import Narrowed
from ..core.transforms.saved import DAMAGED, Appended, Document
from ..reduce.anchors import LOOSE_ANCHORS, SpinAnchors, anchors_hold


def steps_from_way_back(way_back: Any, size: int, qubo: BarePolynomial) -> list[Document]:
    """Rewrite an old `way_back` as saved steps, for a problem with `size` variables.

    It lists the rounds of presolve, and counts the anchors if they are spins. Whatever else the
    QUBO has was appended. The releases that wrote these had too weak a test of whether spin anchors
    hold, so they are tested again.
    """
    try:
        inverses = []
        for narrowed in way_back.get("presolve", ()):
            inverses.append({"kind": Narrowed.kind, **narrowed})
            size = narrowed["bits"].count("-")
        anchors = way_back.get("anchors", 0)
        without_anchors = qubo.size - anchors
    except (AttributeError, TypeError, KeyError):
        raise InputError(DAMAGED) from None
    inverses.append({"kind": Appended.kind, "size": size, "added": without_anchors - size})
    doubt = ""
    if anchors:
        if type(anchors) is not int or not 0 < anchors < qubo.size:
            raise InputError(DAMAGED)
        inverses.append({"kind": SpinAnchors.kind, "size": without_anchors, "added": anchors})
        if not anchors_hold(qubo, anchors):
            doubt = LOOSE_ANCHORS
    return [{"inverse": inverses, "doubt": doubt}]
