"""The refrigerants that a study or a library may name."""

import re
from typing import Annotated

from pydantic import AfterValidator

from urbancarbon.errors import nearest_hint

# kgCO2e/kg over 100 years, from the IPCC's sixth assessment, as Project Drawdown and ATMOsphere list them.
REFRIGERANT_GWP = {
    **{"R410A": 2256, "R407C": 1908, "R134a": 1530, "R32": 771, "R513A": 673, "R454B": 531, "R454C": 166},
    **{"R1234ze": 1.37, "R744": 1, "R290": 0.02, "R717": 0},
}
_SPELLINGS = {name.casefold(): name for name in REFRIGERANT_GWP}
_SPELLINGS |= {"propane": "R290", "co2": "R744", "ammonia": "R717"}


def _known(name: str) -> str:
    if (known := _SPELLINGS.get(re.sub("[- ]", "", name).casefold())) is None:
        raise ValueError(f"unknown refrigerant '{name}'. {nearest_hint(name, REFRIGERANT_GWP)}")
    return known


RefrigerantName = Annotated[str, AfterValidator(_known)]
