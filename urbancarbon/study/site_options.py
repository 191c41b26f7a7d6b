"""The tables of a study that say how to read the footprints."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.parameters import PARAMETER_NAMES, File, StrictModel

MOST_STOREYS, TALLEST_M = 200, 1000  # of any building whose size a study sets or changes
Storeys = Annotated[int, Field(ge=1, le=MOST_STOREYS)]
Height = Annotated[float, Field(ge=2, le=TALLEST_M)]


class Columns(StrictModel):
    """`[columns]`: which column holds what. What is left out is detected; "" means there is none."""

    model_config = ConfigDict(extra="allow")

    id: str | None = None
    height: str | None = None
    height_unit: Literal["m", "ft"] | None = None
    height_to: Literal["eaves", "ridge"] | None = None
    storeys: str | None = None
    use: str | None = None
    year_built: str | None = None
    floor_area: str | None = None
    floor_area_unit: Literal["m2", "ft2"] | None = None
    dwellings: str | None = None
    archetype: str | None = None
    year_renovated: str | None = None
    epc_rating: str | None = None
    condition: str | None = None
    form: str | None = None
    status: str | None = None
    longitude: str | None = None  # these two are for a table of points
    latitude: str | None = None

    @property
    def parameters(self) -> dict[str, str]:
        """The column of each archetype parameter that comes from one."""
        return dict(self.model_extra or {})

    @model_validator(mode="after")
    def _extras_are_parameters(self) -> "Columns":
        for key, column in self.parameters.items():
            if key not in PARAMETER_NAMES:
                known = [*Columns.model_fields, *PARAMETER_NAMES]
                raise ValueError(f"unknown key '{key}'. {nearest_hint(key, known)}")
            if not isinstance(column, str):
                raise ValueError(f"'{key}' must be the name of a column, in quotes")
        return self


class Correction(StrictModel):
    """The facts of one building that replace those in its file."""

    use: str | None = None
    year_built: int | None = Field(default=None, ge=1000, le=2500)
    storeys: Storeys | None = None
    height_m: Height | None = None
    dwellings: float | None = Field(default=None, ge=0)


class SiteOptions(StrictModel):
    """`[site]`: the layer, the CRS, the part to model and a table to join."""

    layer: str | None = None
    crs: str | None = None  # for a file that names none, or the wrong one
    clip: Any = None  # [west, south, east, north], or a boundary: a path, geometry or GeoDataFrame
    attributes: Any = None  # a path or DataFrame, joined by id
    attributes_id: str | None = None  # its id column, where detection needs help
    registers: File = None  # further descriptions of registers' columns and codes
    corrections: dict[str, Correction] = Field(default_factory=dict)  # by building id
    swap_axes: bool = False
    # In plan; assumed. Below it, what has no use is a shed.
    smallest_building_m2: float = Field(default=20, ge=0)
