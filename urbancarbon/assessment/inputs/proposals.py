"""The buildings that actions may put up: read from a file, laid out in a boundary, or standing for growth."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from urbancarbon.assessment.inputs.sites import proposed_site, require_buildings
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, look_up
from urbancarbon.masterplan.brief import design_scheme
from urbancarbon.masterplan.development import Development, of_drawing, of_scheme
from urbancarbon.masterplan.forms import FORMS, OTHER_BUILDINGS, STREET_M
from urbancarbon.masterplan.layout import Scheme
from urbancarbon.site.growth import GROWTH, with_blocks, with_outlines
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.proposals import with_proposals
from urbancarbon.site.read.boundary import boundary_on_site
from urbancarbon.site.streets.read import read_new_streets
from urbancarbon.study.masterplan import Develop
from urbancarbon.study.new_buildings import Build, Grow

# Assumed, for growth: the gross m² of a home, the storeys, and the m² of a building; 0 is that of one home.
USUAL_BLOCKS = {
    "house": (130, 2, 0),
    "apartments": (85, 5, 3000),
    "warehouse": (0, 1, 5000),
    "retail": (0, 1, 2000),
}
OTHER_BLOCKS = (0, 4, 4000)
SMALLEST_PLAN_M2, MOST_BLOCKS = 40, 50_000
# The keys of `develop` that shape its buildings. Actions that agree in them share a layout.
_LAYOUT_KEYS = (
    *("homes", "homes_per_ha", "form", "storeys", "dwelling_area_m2", "shops_m2", "school_m2"),
    *("parking_per_home", "green_m2_per_home", "keep_buildings", "seed", "year", "years"),
)


class Proposals(NamedTuple):
    """The buildings that `build` actions may put up."""

    site: Site  # with their rows added
    shapes: dict[str, Massing]
    ids: dict[str, list[str]]  # by the place of each action
    developments: dict[str, Development]  # likewise, for those that have a site


def read_proposals(
    site: Site,
    builds: Mapping[str, Build],
    earlier: Mapping[str, Sequence[str]],
    library: Library,
    uses: Mapping[str, str],
    years: range,
    *,
    source: str,
    findings: Findings,
) -> Proposals:
    """Make each set of buildings once, however many actions build it.

    `builds` has the actions by their places, and `earlier` the places of those before each in its scenario.
    """
    reader = _Reader(site, library, uses, years, source, findings)
    for place, action in builds.items():
        for number, other in enumerate(before := earlier[place] if isinstance(action, Develop) else ()):
            reader.add(other, builds[other], before[:number])
        reader.add(place, action, before)
    return Proposals(reader.site, reader.shapes, reader.ids, reader.developments)


class _Reader:
    def __init__(
        self,
        site: Site,
        library: Library,
        uses: Mapping[str, str],
        years: range,
        source: str,
        findings: Findings,
    ) -> None:
        self.site, self.shapes, self.ids = site, dict[str, Massing](), dict[str, list[str]]()
        self.developments: dict[str, Development] = {}
        self._library, self._uses, self._years = library, uses, years
        self._source, self._findings = source, findings
        self._made, self._schemes = dict[Hashable, list[str]](), dict[Hashable, Scheme]()

    def add(self, place: str, action: Build, before: Sequence[str]) -> None:
        if place in self.ids:
            return
        where = f"{self._source}: {place}"
        if isinstance(action, Develop):
            self.ids[place], self.developments[place] = self._develop(action, before, where)
        elif isinstance(action, Grow):
            if (key := action.model_dump_json()) not in self._made:
                label = f"growth-{len(self._made) + 1}"
                self._keep(key, *_with_growth(self.site, action, label, self._library, self._years, where))
            self.ids[place] = self._made[key]
        else:
            self.ids[place] = self._read(action, where)
            if action.has_site:
                self.developments[place] = self._drawn(action, self.ids[place], place)
        if action.has_site and action.land is None:
            message = f"In {place}, the land is taken to be grassland. `land` can say what it is."
            self._findings.add("", "warning", "land_assumed", message)

    def _keep(self, key: Hashable, site: Site, shapes: Mapping[str, Massing]) -> None:
        self.site, self._made[key] = site, list(shapes)
        self.shapes |= shapes

    def _read(self, action: Build, where: str) -> list[str]:
        footprints = action.footprints
        if not isinstance(footprints, Path | pd.DataFrame):
            raise InputError(f"{where}: footprints takes the path of one file, in quotes.")
        key = (footprints if isinstance(footprints, Path) else id(footprints), repr(action.columns))
        if key not in self._made:
            of_file = Findings()
            proposed = proposed_site(action, self._library, self._uses, self._years.start, of_file)
            require_buildings(proposed, where)
            label = footprints.name.split(".")[0] if isinstance(footprints, Path) else "proposed"
            self._keep(key, *with_proposals(self.site, proposed, label, of_file, self._findings))
        return self._made[key]

    def _drawn(self, action: Build, ids: Sequence[str], place: str) -> Development:
        outlines = self.site.table.geometry.loc[list(ids)].to_numpy()
        streets = pd.DataFrame({"width_m": [], "geometry": np.array([], object)})
        if action.streets is None:
            message = (
                f"In {place}, no new street is counted. If it needs some, give their lines as `streets`."
            )
            self._findings.add("", "warning", "streets_not_given", message)
        else:
            near = shapely.box(*shapely.total_bounds(outlines)).buffer(10 * STREET_M)
            streets = read_new_streets(action.streets, self.site.table.crs, near, STREET_M, self._findings)
        return of_drawing(action, outlines, streets)

    def _develop(self, action: Develop, before: Sequence[str], where: str) -> tuple[list[str], Development]:
        boundary = boundary_on_site(action.boundary, self.site, f"{where}: boundary")
        standing = self.site.obstacles[self.site.obstacles.intersects(boundary) & action.keep_buildings]
        proposed = self.site.table.loc[[each for place in before for each in self.ids[place]]]
        taken = (
            shape
            for place in before
            if place in self.developments
            for shape in self.developments[place].land.values()
        )
        obstacles = np.array(
            [*standing.geometry, *proposed.geometry[proposed["reason"] != GROWTH], *taken], object
        )
        key = (
            boundary.wkb,
            tuple(shapely.to_wkb(obstacles)),
            repr([getattr(action, name) for name in _LAYOUT_KEYS]),
        )
        if key not in self._made:
            scheme = self._schemes[key] = design_scheme(action, boundary, obstacles, where, self._findings)
            rows = _rows_of(scheme, _years_of(action, self._years, where), f"plan{len(self._schemes)}")
            while self.site.table.index.isin(rows.index).any():
                rows.index = "new-" + rows.index
            self._keep(key, *with_outlines(self.site, rows, ""))
        if count := standing["building_id"].nunique():
            message = (
                f"The layout goes around what stands there: {count:,} building{'s' * (count > 1)}. "
                "To build on that ground, add keep_buildings = false and a `demolish` action."
            )
            self._findings.add("", "info", "buildings_kept", message)
        return self._made[key], of_scheme(action, self._schemes[key], boundary)


def _rows_of(scheme: Scheme, years: Sequence[int], label: str) -> pd.DataFrame:
    """Describe a scheme's buildings for the site's table. As much floor goes up in each year."""
    lots, uses = scheme.buildings, {name: first for name, (first, *_) in (FORMS | OTHER_BUILDINGS).items()}
    floor_m2, is_home = lots["storeys"] * shapely.area(lots["footprint"].to_numpy()), lots["dwellings"] > 0
    by_kind = floor_m2.groupby(is_home)
    done = (by_kind.cumsum() - floor_m2 / 2) / by_kind.transform("sum")
    rows = lots[["storeys", "dwellings", "form"]].assign(
        use=lots["form"].map(uses),
        year_built=np.take(years, (done * len(years)).astype(int)),
        geometry=lots["footprint"],
    )
    return rows.set_axis([f"{label}-{number + 1}" for number in range(len(rows))])


def _years_of(action: Build, years: range, place: str) -> list[int]:
    """List the years in which an action builds. A layout's must all lie in the study."""
    first = action.first_year(years.start)
    last = (action.years and action.years.last) or (years[-1] if isinstance(action, Grow) else first)
    span = [year for year in years if first <= year <= last]
    if not span or (isinstance(action, Develop) and len(span) <= last - first):
        fault = "some of its years are not" if span else "none of its years is"
        raise InputError(f"{place}: {fault} in the study, which runs from {years.start} to {years[-1]}.")
    return span


def _with_growth(
    site: Site, action: Grow, label: str, library: Library, years: range, place: str
) -> tuple[Site, dict[str, Massing]]:
    """Add growth to a site. Each year's is shared among equal blocks of about the size that is asked."""
    use = action.use or ""
    look_up(dict.fromkeys(library.uses), use, "use", place)
    home_m2, storeys, block_m2 = USUAL_BLOCKS.get(use, OTHER_BLOCKS)
    home_m2 = action.parameters.get("dwelling_area_m2", home_m2)
    if action.homes_a_year and not home_m2:
        raise InputError(f"{place}: '{use}' has no homes. Give floor_area_m2_a_year.")
    area_m2 = action.floor_area_m2_a_year or (action.homes_a_year or 0) * home_m2
    count = max(1, round(area_m2 / (action.building_m2 or block_m2 or home_m2)))
    span = _years_of(action, years, place)
    each_m2 = area_m2 / count
    storeys = action.storeys or min(storeys, max(1, int(each_m2 / SMALLEST_PLAN_M2)))
    if each_m2 / storeys < SMALLEST_PLAN_M2 / 2:
        raise InputError(f"{place}: {each_m2:,.0f} m² is too little for {storeys} storeys. Give fewer.")
    if count * len(span) > MOST_BLOCKS:
        raise InputError(
            f"{place}: that is {count * len(span):,} buildings, and the limit is {MOST_BLOCKS:,}. "
            "Give a larger building_m2."
        )
    years_built = [year for year in span for _ in range(count)]
    return with_blocks(site, label, years_built, use, each_m2, storeys, each_m2 / home_m2 if home_m2 else 0)
