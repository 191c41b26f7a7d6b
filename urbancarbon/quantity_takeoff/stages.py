"""Zhou's three stages as lines of a ledger: manufacture, transport and erection."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd

from urbancarbon.findings import Findings
from urbancarbon.library.folders import read_header, shipped_libraries
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import MaterialCategory
from urbancarbon.quantity_takeoff import machines
from urbancarbon.quantity_takeoff.mapping import FORMWORK
from urbancarbon.quantity_takeoff.quantities import COUNTED, material_field
from urbancarbon.quantity_takeoff.settings import Machine, TakeoffSettings
from urbancarbon.tables.units import KG_PER_TONNE

STAGES = ("manufacture", "transport", "erection")
KEYS = ["element_id", "element", "part", "type", "level", "material"]
_FRAME = ("beam", "column")


class ConstructionWorks:
    """The materials, formwork and crane lifts that one building takes, and their energy and carbon."""

    def __init__(
        self, quantities: pd.DataFrame, settings: TakeoffSettings, library: Library, findings: Findings
    ) -> None:
        self._settings, self._library = settings, library
        usual = read_header(shipped_libraries()["us"]).categories
        self._categories = usual | library.settings.categories
        table = quantities[quantities["status"] == COUNTED].fillna({"height_m": 0})
        is_form = table["material"] == FORMWORK
        built, cast = table[~is_form], table[table["category"] == "concrete"]
        self._cast = cast.assign(volume_m3=cast["mass_kg"] / self._material_field(cast, "density_kg_m3"))
        self.installed = pd.concat([built, self._rebar(built, findings)], ignore_index=True)
        forms = self._forms(table[is_form], findings)
        loads = self._loads = pd.concat([self.installed.assign(task="product"), forms], ignore_index=True)
        loads["waste_kg"] = loads["mass_kg"] * loads["material"].map(self._waste_share).astype(float)
        self._lifts = self._lifting(built)

    def ledger(self) -> pd.DataFrame:
        """Return the ledger lines of manufacture, transport and erection."""
        trips = self._transport(self._settings.transport.distance_km, self._settings.transport.centres)
        return pd.concat([self._manufacture(), trips, self._erection()], ignore_index=True)

    def options(self) -> pd.DataFrame:
        """Return each stage's sums, for every distance and number of centres that is compared."""
        transport, fixed = self._settings.transport, pd.concat([self._manufacture(), self._erection()])
        return pd.DataFrame(
            {"distance_km": km, "centres": centres}
            | stage_sums(pd.concat([fixed, self._transport(km, centres)]))
            for km, centres in itertools.product(transport.compare_distances_km, transport.compare_centres)
        )

    def _material_field(self, rows: pd.DataFrame, field: str) -> pd.Series:
        return material_field(rows, self._library, field).astype(float)

    def _waste_share(self, name: str) -> float:
        material = self._library.materials[name]
        return self._category(name).waste_share if material.waste_share is None else material.waste_share

    def _category(self, material: str) -> MaterialCategory:
        """Return the waste and distances of a material's category: the library's, or else the usual ones."""
        name = self._library.materials[material].category or "other"
        return self._categories.get(name, self._categories["other"])

    def _material_for(self, role: str) -> str:
        name = getattr(self._settings.manufacture, role)
        return look_up(self._library.materials, name, "material", f"[manufacture] {role}").name

    def _rebar(self, built: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        manufacture, cast = self._settings.manufacture, self._cast
        if cast.empty or (built["material"] == manufacture.rebar).any():
            return cast.iloc[:0]
        mass_kg = cast["volume_m3"] * _by_type(cast, manufacture.rebar_kg_m3)
        rebar = cast.assign(material=self._material_for("rebar"), mass_kg=mass_kg)
        if tonnes := mass_kg.sum() / KG_PER_TONNE:
            text = f"The file has no rebar, so {tonnes:,.1f} t is added to its cast concrete, by rebar_kg_m3."
            findings.add("", "warning", "rebar_assumed", text)
        return rebar[rebar["mass_kg"] > 0]

    def _forms(self, given: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        """Return the formwork that the file lists, or else one set for each cast element."""
        manufacture = self._settings.manufacture
        volume_m3 = (given["area_m2"] * manufacture.formwork_thickness_m).fillna(given["volume_m3"])
        if given.empty and len(self._cast):
            given = self._cast
            if given["formwork_m2"].notna().all():
                given = given.drop_duplicates(["element_id", "formwork_m2"])
            area_m2 = given["formwork_m2"].fillna(given["volume_m3"] * manufacture.formwork_m2_m3)
            text = f"{area_m2.sum():,.0f} m² of formwork is added, used {manufacture.formwork_uses:g} times."
            findings.add("", "info", "formwork_added", text)
            volume_m3 = area_m2 * manufacture.formwork_thickness_m
        if given.empty:
            return given.assign(task="formwork")
        forms = given.assign(material=self._material_for("formwork"), task="formwork")
        density = self._material_field(forms, "density_kg_m3")
        return forms.assign(mass_kg=volume_m3 * density / manufacture.formwork_uses)

    def _lifting(self, built: pd.DataFrame) -> pd.DataFrame:
        """Return one row for each load of the crane, with its hours of lifting and of installing."""
        crane, manufacture = self._settings.crane, self._settings.manufacture
        is_rebar = built["material"] == manufacture.rebar
        is_member = built["type"].isin(_FRAME) & built["category"].isin(["metal", "timber"]) & ~is_rebar
        is_placed = is_member | (built["category"] == "precast") | (built["material"] == "clt")
        placed = built[is_placed]
        by_length_h = (placed["length_m"] / crane.install_m_h).where(placed["type"] == "beam")
        install_h = by_length_h.fillna(placed["pieces"] / _by_type(placed, crane.install_pieces_h))
        parts = [placed.assign(lifts=placed["pieces"], install_h=install_h)]
        # A cast beam or column takes one lift of rebar and one of forms. Zhou counts none for slabs.
        members = self._cast[self._cast["type"].isin(_FRAME)]
        parts += [
            members.assign(material=name, lifts=members["pieces"])
            for name in (manufacture.rebar, manufacture.formwork)
            if (self._loads["material"] == name).any()
        ]
        rest = built[~is_placed & (built["category"] != "concrete") & ~is_rebar]
        lifts = pd.concat([*parts, rest.assign(lifts=rest["mass_kg"] / crane.pallet_kg)], ignore_index=True)
        return lifts.assign(lift_h=lifts["lifts"] * machines.lift_h(crane, lifts["height_m"].clip(lower=0)))

    def _manufacture(self) -> pd.DataFrame:
        loads = self._loads
        factor = self._material_field(loads, "a1a3_kgco2e_kg")
        usual_mj_kg = loads["material"].map(self._settings.manufacture.energy_mj_kg).astype(float)
        rates = factor, self._material_field(loads, "energy_mj_kg").fillna(usual_mj_kg)
        modules = np.where(loads["task"] == "product", "A1-A3", "A5")
        made = _lines(loads, "manufacture", modules, loads["task"], loads["mass_kg"], "kg", rates)
        return pd.concat([made, _lines(loads, "manufacture", "A5", "waste", loads["waste_kg"], "kg", rates)])

    def _routes(self, rows: pd.DataFrame, distance_km: float | None) -> pd.DataFrame:
        transport, routes = self._settings.transport, {}
        for name in rows["material"].unique():
            category = self._library.materials[name].category or "other"
            route = transport.local.get(name, transport.local.get(category))
            if route:
                km = route.distance_km
            elif distance_km is not None:
                km = distance_km
            else:
                km = sum(self._category(name).transport_km.values())
            vehicle = transport.vehicles[route.vehicle if route else transport.vehicle]
            routes[name] = (km, vehicle.kgco2e_tkm, vehicle.mj_tkm, route is None)
        by_row = [routes[name] for name in rows["material"]]
        return pd.DataFrame(by_row, rows.index, ["km", "kgco2e", "mj", "is_far"], dtype=float)

    def _transport(self, distance_km: float | None, centres: int) -> pd.DataFrame:
        """Make ledger lines for trips, empty returns and handling on the way (Zhou, equations 4 to 7)."""
        loads, lifts = self._loads, self._lifts
        routes = self._routes(loads, distance_km)
        tkm = (loads["mass_kg"] + loads["waste_kg"]) / KG_PER_TONNE * routes["km"]
        trips = {"loaded trip": tkm, "empty return": tkm * self._settings.transport.empty_return}
        rates, crane = (routes["kgco2e"], routes["mj"]), self._hourly(self._settings.crane)
        lines = [_lines(loads, "transport", "A4", task, trips[task], "tkm", rates) for task in trips]
        hours = centres * lifts["lift_h"] * self._routes(lifts, distance_km)["is_far"]
        handling = _lines(lifts, "transport", "A4", "distribution centres", hours, "h", crane)
        return pd.concat([*lines, handling])

    def _erection(self) -> pd.DataFrame:
        lifts, cast, settings = self._lifts, self._cast, self._settings
        crane, pump = self._hourly(settings.crane), self._hourly(settings.pump)
        pumping_h = cast["volume_m3"] / _by_type(cast, settings.pump.rate_m3_h)  # equation 18
        lifting = _lines(lifts, "erection", "A5", "lifting", lifts["lift_h"], "h", crane)
        installing = _lines(lifts, "erection", "A5", "installing", lifts["install_h"].fillna(0), "h", crane)
        pumping = _lines(cast, "erection", "A5", "pumping", pumping_h, "h", pump)
        return pd.concat([lifting, installing, pumping])

    def _hourly(self, machine: Machine) -> tuple[float, float]:
        rate = machines.hourly_rate(machine, self._settings)
        return rate.kgco2e_h, rate.mj_h


def stage_sums(ledger: pd.DataFrame) -> dict[str, float]:
    """Sum a ledger's carbon and known energy by stage and in total. An empty ledger gives NaN."""
    sums = {}
    for column, unit in (("kgco2e", "kgco2e"), ("energy_mj", "mj")):
        for stage in STAGES:
            amounts = ledger.loc[ledger["stage"] == stage, column]
            sums[f"{stage}_{unit}"] = amounts.sum(min_count=min(len(amounts), 1)) if len(ledger) else np.nan
        sums[f"total_{unit}"] = sum(sums[f"{stage}_{unit}"] for stage in STAGES)
    return sums


def _by_type(rows: pd.DataFrame, values: Mapping) -> pd.Series:
    return rows["type"].map(values).fillna(values["other"]).astype(float)


def _lines(
    rows: pd.DataFrame, stage: str, module: object, task: object, quantity: pd.Series, unit: str, rates: tuple
) -> pd.DataFrame:
    """Make a ledger line of each row. `rates` has the kgCO2e and the MJ of one `unit`."""
    kgco2e, mj = rates
    lines = rows[KEYS].assign(
        stage=stage, module=module, task=task, quantity=quantity, unit=unit, kgco2e_per_unit=kgco2e
    )
    return lines.assign(energy_mj=quantity * mj, kgco2e=quantity * kgco2e)[quantity != 0]
