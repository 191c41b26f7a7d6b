"""The ground plan of one action: its streets and land, and the quantities of site works."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from urbancarbon.findings import Findings
from urbancarbon.masterplan.brief import DRIVE_M2, SPACE_M2, design_scheme, parts_of, spaces
from urbancarbon.masterplan.forms import FORMS, GREEN, PARKING, STREET_M
from urbancarbon.masterplan.layout import Scheme, street_areas
from urbancarbon.study.masterplan import Develop, FormName
from urbancarbon.study.new_buildings import Build

# Assumed: a street's section, the metres of street for each lamp, and those from it to each building.
FOOTWAYS_M, VERGE_M, LAMP_M, SERVICE_M = 4, 2.5, 30, 10
AROUND_M = 10  # assumed: the plot around a building that a user has drawn
USUAL_HOMES = 300  # in the scheme that stands for a form elsewhere
LAND = "land"


@dataclass(frozen=True, eq=False)
class Development:
    """The ground plan of a `develop` action, or of a `build` with a site, in the site's own metres."""

    action: Build
    streets: pd.DataFrame  # `width_m` and `geometry`
    land: dict[str, shapely.Geometry]  # the plots, the streets, the parking and the green space that it takes
    parking_m2_per_home: float
    buildings: int
    boundary: shapely.Geometry | None = None

    @cached_property
    def land_m2(self) -> float:
        """The area of all the land that it takes."""
        return sum(shape.area for shape in self.land.values())

    @property
    def street_m(self) -> float:
        """The length of the development's streets."""
        return float(shapely.length(self.streets["geometry"].to_numpy()).sum())

    @cached_property
    def quantities(self) -> dict[str, float]:
        """The quantity of each of the catalogue's works but parking, and the m² of `LAND` cleared."""
        lengths_m, widths_m = shapely.length(self.streets["geometry"].to_numpy()), self.streets["width_m"]
        street_m, footways_m = self.street_m, np.minimum(FOOTWAYS_M, widths_m / 3)
        road_m = np.maximum(widths_m - footways_m - VERGE_M, np.minimum(widths_m - footways_m, 3.5))
        mains = dict.fromkeys(("cable", "water_main", "sewer"), street_m)
        return mains | {
            "road": float(lengths_m @ road_m),
            "footway": float(lengths_m @ footways_m),
            "service_lines": SERVICE_M * self.buildings,
            "street_lamp": street_m / LAMP_M,
            LAND: self.land_m2 - (self.land[GREEN].area if GREEN in self.land else 0),
        }


def of_scheme(action: Develop, scheme: Scheme, boundary: shapely.Geometry) -> Development:
    """Describe the ground of a scheme that was laid out."""
    lots, homes = scheme.lots, int(scheme.lots["dwellings"].sum())
    kinds = lots["form"].where(lots["form"].isin([PARKING, GREEN]), "plots")
    # The grid snaps shut the hairlines between plots that rotation leaves.
    land = {
        str(kind): shapely.union_all(plots.to_numpy(), grid_size=0.001)
        for kind, plots in lots["plot"].groupby(kinds)
    }
    land["streets"] = shapely.union_all(street_areas(scheme.streets))
    parking_m2 = sum(
        spaces(action, part.form) * part.homes * (DRIVE_M2 if part.is_houses else SPACE_M2)
        for part in parts_of(action, homes)
        if part.form in FORMS
    )
    streets = pd.DataFrame({"width_m": float(STREET_M), "geometry": scheme.streets})
    return Development(action, streets, land, parking_m2 / homes, len(scheme.buildings), boundary)


def of_drawing(action: Build, outlines: np.ndarray, streets: pd.DataFrame) -> Development:
    """Describe the ground of buildings and streets that a user has drawn."""
    paved = shapely.union_all(street_areas(streets["geometry"].to_numpy(), streets["width_m"].to_numpy()))
    plots = shapely.union_all(shapely.buffer(outlines, AROUND_M, join_style="mitre")).difference(paved)
    parking_m2 = SPACE_M2 * (action.parking_per_home or 0)
    return Development(action, streets, {"plots": plots, "streets": paved}, parking_m2, len(outlines))


def usual_development(form: FormName) -> Development:
    """Lay out a form with all its usual sizes, on open land."""
    action, field = Develop(boundary=(), homes=USUAL_HOMES, form=form), shapely.box(0, 0, 1000, 1000)
    return of_scheme(action, design_scheme(action, field, np.array([]), "[elsewhere]", Findings()), field)
