"""The least change of structure or material that brings a new building under a cap on upfront carbon."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from urbancarbon.building.design import Design
from urbancarbon.findings import Findings
from urbancarbon.scenario.actions import apply_action
from urbancarbon.scenario.context import ActionContext
from urbancarbon.site.massing import Massing
from urbancarbon.study.actions import Restructure, Substitute
from urbancarbon.study.policies import Code

UpfrontEstimate = Callable[[Massing, Design], float]  # kgCO2e/m² from A1 to A5, before its plant can be sized
_Changes = tuple[tuple[str, Restructure | Substitute], ...]  # each in words, and as an action
# Assumed: what is tried where the code names nothing. Each structure has the most storeys that it suits.
USUAL_STRUCTURES = {"timber": 18, "light timber": 5}
USUAL_SUBSTITUTES = {"concrete": "low-carbon concrete", "aluminium": "recycled aluminium"}


def within_cap(
    code: Code, design: Design, upfront: UpfrontEstimate, context: ActionContext
) -> tuple[Design, str]:
    """Return the design that meets the cap by the fewest changes and the smallest cut; or else the lowest."""
    library, massing, cap = context.library, context.massing, code.upfront_cap_kgco2e_m2 or math.inf
    if upfront(massing, design) <= cap:
        return design, ""
    structures, substitutes = code.structures, code.substitutes
    if structures is None:
        suited = (name for name, most in USUAL_STRUCTURES.items() if massing.storeys <= most)
        structures = tuple(name for name in suited if name in library.structures)
    if substitutes is None:
        known = library.materials.keys()
        substitutes = {old: new for old, new in USUAL_SUBSTITUTES.items() if {old, new} <= known}
    swaps: list[list[_Changes]] = [
        [(), ((f"{new} for {old}", Substitute.model_validate({"from": old, "to": new})),)]
        for old, new in substitutes.items()
    ]
    others = (name for name in structures if name != design.structure)
    frames: list[_Changes] = [()]
    frames += [((f"a structure of {name}", Restructure(system=name)),) for name in others]
    trial, tried = replace(context, findings=Findings()), []
    for choice in itertools.product(frames, *swaps):
        changes, changed = list(itertools.chain(*choice)), design
        for _, action in changes:
            changed = apply_action(action, changed, trial)
        kgco2e_m2 = upfront(massing, changed)
        # A new structure is a greater change than any of materials.
        if kgco2e_m2 <= cap:
            rank: tuple[float, ...] = (0, len(choice[0]), len(changes), -kgco2e_m2)
        else:
            rank = (1, kgco2e_m2, len(changes), 0)
        tried.append((rank, changed, ", ".join(words for words, _ in changes)))
    return min(tried, key=lambda each: each[0])[1:]
