import json

import pytest
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.library.load import load_library
from urbancarbon.library.umi.glazing import centre_of_glass

PANE = {
    **{"Name": "clear", "Density": 2500, "Conductivity": 1, "SolarTransmittance": 0.837, "EmbodiedCarbon": 0},
    **{
        "SolarReflectanceFront": 0.075,
        "SolarReflectanceBack": 0.075,
        "IREmissivityFront": 0.84,
        "IREmissivityBack": 0.84,
    },
}
GLASS = {"Material": PANE, "Thickness": 0.003}


def small_library():
    """One office of 0.2 m of brick throughout, which works by day from Monday to Friday."""
    brick = {
        "$id": "1",
        "Name": "brick",
        "Density": 2000,
        "Conductivity": 1,
        "SpecificHeat": 900,
        "EmbodiedCarbon": 0.2,
    }
    brick |= {"SubstitutionRatePattern": [0.25, 0.75], "SubstitutionTimestep": 20}
    solid = {"Name": "solid", "Layers": [{"Material": {"$ref": "1"}, "Thickness": 0.2}]}
    days = [{"Values": [0] * 8 + [1] * 10 + [0] * 6}] * 5 + [{"Values": [0] * 24}] * 2
    year = {"Parts": [{"FromDay": 1, "FromMonth": 1, "ToDay": 31, "ToMonth": 12, "Schedule": {"Days": days}}]}
    loads = dict.fromkeys(
        ("OccupancySchedule", "LightsAvailabilitySchedule", "EquipmentAvailabilitySchedule"), year
    )
    loads |= dict.fromkeys(("IsPeopleOn", "IsLightingOn", "IsEquipmentOn"), True)
    plant = dict.fromkeys(("HeatingSchedule", "CoolingSchedule", "MechVentSchedule"), year)
    plant |= dict.fromkeys(("IsHeatingOn", "IsCoolingOn", "IsMechVentOn"), True)
    plant |= {
        "HeatingCoeffOfPerf": 0.9,
        "CoolingCoeffOfPerf": 3,
        "HeatingSetpoint": 20,
        "CoolingSetpoint": 24,
    }
    zone = {
        "Constructions": dict.fromkeys(("Facade", "Roof", "Ground", "Slab", "Partition"), solid),
        "Loads": loads
        | {"PeopleDensity": 0.05, "LightingPowerDensity": 10, "EquipmentPowerDensity": 8, "DimmingType": 0},
        "Conditioning": plant
        | {
            "MinFreshAirPerArea": 0.0003,
            "MinFreshAirPerPerson": 0.002,
            "HeatRecoveryEfficiencySensible": 0.7,
        },
        "Ventilation": {"Infiltration": 0.35, "IsInfiltrationOn": True},
        "DomesticHotWater": {
            "IsOn": True,
            "FlowRatePerFloorArea": 0.0002,
            "WaterSupplyTemperature": 55,
            "WaterSchedule": year,
        },
    }
    structure = {
        "Name": "frame",
        "MassRatios": [{"Material": {"$ref": "1"}, "NormalRatio": 100, "HighLoadRatio": 100}],
    }
    template = {
        "Name": "Small office",
        "Core": zone,
        "Perimeter": zone,
        "PartitionRatio": 0.1,
        "Structure": structure,
    }
    template["Windows"] = {"Construction": {"Name": "single", "Layers": [GLASS]}}
    return {"OpaqueMaterials": [brick], "BuildingTemplates": [template]}


def test_panes_by_hand():
    """A gap of 12.7 mm passes 5.14 × 0.724 by radiation and 1.97 by conduction; a pane absorbs 8.8%."""
    assert centre_of_glass([GLASS]) == approx((1 / 0.173, 0.837 + 0.088 * 0.04 / 0.173), rel=0.002)
    window_u, shgc = centre_of_glass([GLASS, {"Material": {"Name": "AIR"}, "Thickness": 0.0127}, GLASS])
    assert window_u == approx(1 / (0.176 + 1 / 5.69), rel=0.002)
    assert shgc == approx(0.837**2 / (1 - 0.075**2) + (0.0936 * 0.04 + 0.0741 * 0.219) / 0.352, rel=0.002)


def test_a_template_carries_over_and_says_what_does_not(cli, run, tmp_path):
    (tmp_path / "small.json").write_text(json.dumps(small_library()))
    code, printed = cli("import-umi", "small.json")
    assert code == 0 and "Daylight dimming" in printed and "EmbodiedCarbon is not above 0" in printed
    library = load_library([tmp_path / "small"])
    [office] = library.archetypes.values()
    assert (office.use, office.ventilation_l_s_m2, office.hot_water_l_m2_h, office.heat_recovery) == (
        "office",
        0.4,
        0.2,
        0,
    )
    assert library.materials["brick"].life_years == 40
    results = run(toy.study(toy.house(use="office"), library=tmp_path / "small.json", stock="new"))
    assert results.energy.query("end_use == 'lighting'")["kwh"].sum() == approx(1.6 * 10 * 260, rel=1e-3)
    assert results.inventory.query("part == 'frame'")["mass_kg"].sum() == approx(16_000, rel=1e-5)
    assert cli("import-umi", "small.json")[0] == 2  # it would overwrite


@pytest.mark.parametrize(("is_vented", "open_windows_ach"), [(False, 0), (True, 2)])
def test_an_import_has_the_usual_physics_and_no_habits_on_top(tmp_path, is_vented, open_windows_ach):
    library = small_library()
    library["BuildingTemplates"][0]["Perimeter"]["Ventilation"]["IsNatVentOn"] = is_vented
    (tmp_path / "small.json").write_text(json.dumps(library))
    [office] = toy.plan(toy.study(toy.house(use="office"), library=tmp_path / "small.json")).stock
    found = office.design.parameters
    assert (found.thermostat, found.floats, found.heat_pump_capacity) == ("operative", True, 1.2)
    assert (found.in_use_factor, found.unheated_share, found.leaky_setback_k) == (0.35, 0, 0)
    assert found.open_windows_ach == open_windows_ach


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "not valid JSON"),
        (lambda text: "{}", "no BuildingTemplates"),
        (lambda text: text.replace('"$id": "1"', '"$id": "2"'), r"nothing has the \$id 1"),
        (lambda text: text.replace('"Loads"', '"Lost"'), "template 1 is incomplete"),
        (lambda text: text.replace('"Infiltration": 0.35', '"Infiltration": 99'), "infiltration_ach"),
    ],
)
def test_a_damaged_library_is_refused_and_leaves_nothing(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(change(json.dumps(small_library())))
    with pytest.raises(urbancarbon.InputError, match=message):
        urbancarbon.import_umi(tmp_path / "bad.json", out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("name", "count"), [("BostonTemplateLibrary", 4), ("Ireland_UK_Tabula_Templates_Res", 20)]
)
def test_every_template_of_the_real_libraries_runs(run, shared_data, tmp_path, name, count):
    urbancarbon.import_umi(shared_data / "umi" / f"{name}.json", out=tmp_path / "umi")
    library = load_library([tmp_path / "umi"])
    houses = [
        toy.house(name, box(500 * n, 0, 500 * n + 12, 9), archetype=name)
        for n, name in enumerate(library.archetypes)
    ]
    results = run(toy.study(*houses, library=tmp_path / "umi", horizons=[1]))
    assert results.buildings["counted"].sum() == count
    assert (results.buildings["heating_demand_kwh"] / 216).between(15, 600).all()
    assert "engine_severe" not in set(results.findings["code"])
    assert ("placeholder" in library.settings.caution) == name.startswith("Ireland")
