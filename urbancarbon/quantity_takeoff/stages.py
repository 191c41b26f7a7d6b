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
from urbancarbon.quantity_takeoff.quantities import COUNTED
from urbancarbon.quantity_takeoff.settings import TakeoffSettings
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
        table = quantities[quantities["status"] == COUNTED].assign(
            height_m=lambda rows: rows["height_m"].fillna(0)
        )
        is_form = table["material"] == FORMWORK
        built, self._cast = table[~is_form], table[table["category"] == "concrete"]
        self._cast = self._cast.assign(
            volume_m3=self._cast["mass_kg"] / self._material_field(self._cast, "density_kg_m3")
        )
        self.installed = pd.concat([built, self._rebar(built, findings)], ignore_index=True)
        self._loads = pd.concat(
            [self.installed.assign(task="product"), self._forms(table[is_form], findings)], ignore_index=True
        )
        self._loads["waste_kg"] = self._loads["mass_kg"] * self._loads["material"].map(
            self._waste_share
        ).astype(float)
        self._lifts = self._lifting(built)

    def ledger(self) -> pd.DataFrame:
        """The ledger lines of manufacture, transport and erection."""
        transport = self._settings.transport
        return pd.concat(
            [
                self._manufacture(),
                self._transport(transport.distance_km, transport.centres),
                self._erection(),
            ],
            ignore_index=True,
        )

    def options(self) -> pd.DataFrame:
        """Each stage's sums, for every distance and number of centres that is compared."""
        transport, fixed = self._settings.transport, pd.concat([self._manufacture(), self._erection()])
        return pd.DataFrame(
            {"distance_km": km, "centres": centres}
            | stage_sums(pd.concat([fixed, self._transport(km, centres)]))
            for km, centres in itertools.product(transport.compare_distances_km, transport.compare_centres)
        )

    def _material_field(self, rows: pd.DataFrame, field: str) -> pd.Series:
        return (
            rows["material"]
            .map({name: getattr(material, field) for name, material in self._library.materials.items()})
            .astype(float)
        )

    def _waste_share(self, name: str) -> float:
        material = self._library.materials[name]
        return self._category(name).waste_share if material.waste_share is None else material.waste_share

    def _category(self, material: str) -> MaterialCategory:
        """The waste and the distances of a material's category: the library's, or else the usual ones."""
        name = self._library.materials[material].category or "other"
        return self._categories.get(name, self._categories["other"])

    def _material_for(self, role: str) -> str:
        return look_up(
            self._library.materials,
            getattr(self._settings.manufacture, role),
            "material",
            f"[manufacture] {role}",
        ).name

    def _rebar(self, built: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        manufacture, cast = self._settings.manufacture, self._cast
        if cast.empty or (built["material"] == manufacture.rebar).any():
            return cast.iloc[:0]
        rebar = cast.assign(
            material=self._material_for("rebar"),
            mass_kg=cast["volume_m3"] * _by_type(cast, manufacture.rebar_kg_m3),
        )
        if tonnes := rebar["mass_kg"].sum() / KG_PER_TONNE:
            findings.add(
                "",
                "warning",
                "rebar_assumed",
                f"The file has no rebar, so {tonnes:,.1f} t is added to its cast concrete, by rebar_kg_m3.",
            )
        return rebar[rebar["mass_kg"] > 0]

    def _forms(self, given: pd.DataFrame, findings: Findings) -> pd.DataFrame:
        """The formwork that the file lists, or else one set for each cast element."""
        manufacture = self._settings.manufacture
        volume_m3 = (given["area_m2"] * manufacture.formwork_thickness_m).fillna(given["volume_m3"])
        if given.empty and len(self._cast):
            given = (
                self._cast.drop_duplicates(["element_id", "formwork_m2"])
                if self._cast["formwork_m2"].notna().all()
                else self._cast
            )
            area_m2 = given["formwork_m2"].fillna(given["volume_m3"] * manufacture.formwork_m2_m3)
            findings.add(
                "",
                "info",
                "formwork_added",
                f"{area_m2.sum():,.0f} m² of formwork is added, used {manufacture.formwork_uses:g} times.",
            )
            volume_m3 = area_m2 * manufacture.formwork_thickness_m
        if given.empty:
            return given.assign(task="formwork")
        forms = given.assign(material=self._material_for("formwork"), task="formwork")
        return forms.assign(
            mass_kg=volume_m3 * self._material_field(forms, "density_kg_m3") / manufacture.formwork_uses
        )

    def _lifting(self, built: pd.DataFrame) -> pd.DataFrame:
        """One row for each load of the crane, with its hours of lifting and of installing."""
        crane, manufacture = self._settings.crane, self._settings.manufacture
        is_member = (
            built["type"].isin(_FRAME)
            & built["category"].isin(["metal", "timber"])
            & (built["material"] != manufacture.rebar)
        )
        is_placed = is_member | (built["category"] == "precast") | (built["material"] == "clt")
        placed = built[is_placed]
        by_length_h = (placed["length_m"] / crane.install_m_h).where(placed["type"] == "beam")
        parts = [
            placed.assign(
                lifts=placed["pieces"],
                install_h=by_length_h.fillna(placed["pieces"] / _by_type(placed, crane.install_pieces_h)),
            )
        ]
        # A cast beam or column takes one lift of rebar and one of forms. Zhou counts none for slabs.
        members = self._cast[self._cast["type"].isin(_FRAME)]
        parts += [
            members.assign(material=name, lifts=members["pieces"])
            for name in (manufacture.rebar, manufacture.formwork)
            if (self._loads["material"] == name).any()
        ]
        rest = built[
            ~is_placed & (built["category"] != "concrete") & (built["material"] != manufacture.rebar)
        ]
        lifts = pd.concat([*parts, rest.assign(lifts=rest["mass_kg"] / crane.pallet_kg)], ignore_index=True)
        return lifts.assign(lift_h=lifts["lifts"] * machines.lift_h(crane, lifts["height_m"].clip(lower=0)))

    def _manufacture(self) -> pd.DataFrame:
        loads = self._loads
        factor = self._material_field(loads, "a1a3_kgco2e_kg")
        energy = self._material_field(loads, "energy_mj_kg").fillna(
            loads["material"].map(self._settings.manufacture.energy_mj_kg).astype(float)
        )
        modules = np.where(loads["task"] == "product", "A1-A3", "A5")
        made = _lines(loads, "manufacture", modules, loads["task"], loads["mass_kg"], "kg", factor, energy)
        return pd.concat(
            [made, _lines(loads, "manufacture", "A5", "waste", loads["waste_kg"], "kg", factor, energy)]
        )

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
        return pd.DataFrame(
            [routes[name] for name in rows["material"]],
            rows.index,
            ["km", "kgco2e", "mj", "is_far"],
            dtype=float,
        )

    def _transport(self, distance_km: float | None, centres: int) -> pd.DataFrame:
        """Ledger lines for trips, empty returns and handling on the way (Zhou, equations 4 to 7)."""
        loads = self._loads
        lifts = self._lifts
        crane = machines.hourly_rate(self._settings.crane, self._settings)
        routes = self._routes(loads, distance_km)
        tkm = (loads["mass_kg"] + loads["waste_kg"]) / KG_PER_TONNE * routes["km"]
        trips = {"loaded trip": tkm, "empty return": tkm * self._settings.transport.empty_return}
        hours = centres * lifts["lift_h"] * self._routes(lifts, distance_km)["is_far"]
        return pd.concat(
            [
                _lines(loads, "transport", "A4", task, trip_tkm, "tkm", routes["kgco2e"], routes["mj"])
                for task, trip_tkm in trips.items()
            ]
            + [
                _lines(
                    lifts, "transport", "A4", "distribution centres", hours, "h", crane.kgco2e_h, crane.mj_h
                )
            ]
        )

    def _erection(self) -> pd.DataFrame:
        lifts, cast, settings = self._lifts, self._cast, self._settings
        crane = machines.hourly_rate(settings.crane, settings)
        pump = machines.hourly_rate(settings.pump, settings)
        tasks = (
            (lifts, "lifting", lifts["lift_h"], crane),
            (lifts, "installing", lifts["install_h"].fillna(0), crane),
            (
                cast,
                "pumping",
                cast["volume_m3"] / _by_type(cast, settings.pump.rate_m3_h),
                pump,
            ),  # equation 18
        )
        return pd.concat(
            [
                _lines(rows, "erection", "A5", task, hours, "h", rate.kgco2e_h, rate.mj_h)
                for rows, task, hours, rate in tasks
            ]
        )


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
    rows: pd.DataFrame,
    stage: str,
    module: object,
    task: object,
    quantity: pd.Series,
    unit: str,
    kgco2e: object,
    mj: object,
) -> pd.DataFrame:
    lines = rows[KEYS].assign(
        stage=stage, module=module, task=task, quantity=quantity, unit=unit, kgco2e_per_unit=kgco2e
    )
    return lines.assign(energy_mj=quantity * mj, kgco2e=quantity * kgco2e)[quantity != 0]
