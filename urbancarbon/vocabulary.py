"""The names that studies, libraries and results share."""

from typing import TYPE_CHECKING, Literal, get_args

from urbancarbon.fuels import FUELS

Element = Literal[
    "substructure", "structure", "facade", "windows", "roof", "partitions", "finishes", "services", "pv"
]
EndUse = Literal["heating", "cooling", "lighting", "equipment", "hot_water", "auxiliary"]
CARRIERS = tuple(FUELS)
BURNT_FUELS = tuple(name for name, fuel in FUELS.items() if fuel.is_burnt)
if TYPE_CHECKING:
    Carrier = str
else:
    Carrier = Literal[CARRIERS]  # so that a schema refuses any other
Condition = Literal["today", "as built"]
# What a building's shape and size make it: three kinds of house, four of apartments, and three of the rest.
Form = Literal[
    "detached", "semi-detached", "terraced", "row", "low-rise", "mid-rise", "high-rise",
    "small", "medium", "large",
]  # fmt: skip
# What may be a mix in a building of which little is known.
Aspect = Literal["wall", "roof", "floor", "window", "air", "heating", "cooling", "hot_water", "cooking"]
# Works on a standing building's fabric. Filling a cavity or a loft is far lighter than the rest.
WorksKind = Literal["wall", "recladding", "cavity", "roof", "loft", "floor", "window", "glass", "extension"]
Fidelity = Literal["fast", "detailed"]

END_USES: tuple[EndUse, ...] = get_args(EndUse)
USES = ("house", "apartments", "office", "hotel", "retail", "school", "warehouse")
RESIDENTIAL_USES = ("house", "apartments")
# Uses that only some libraries have, each with the one that stands for it in the others.
FURTHER_USES = {
    **{"restaurant": "retail", "supermarket": "retail", "hospital": "hotel", "care_home": "apartments"},
    **{"clinic": "office", "laboratory": "office", "data_centre": "office"},
    **{"college": "school", "assembly": "school", "worship": "school"},
}
FORMS: tuple[Form, ...] = get_args(Form)
ASPECTS: tuple[Aspect, ...] = get_args(Aspect)
