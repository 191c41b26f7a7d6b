"""A house in weather that never changes, beside Σ U·A·ΔT by hand; and PV on a roof beside PV on a rack."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.meters.boxes import house, run_boxes
from urbancarbon.climate.stations import load_weather
from urbancarbon.energy.pv import yield_kwh_per_kw
from urbancarbon.findings import Findings

INSIDE_C, OUTSIDE_C, WIND_M_S = 20, 0, 4  # the wind of ISO 6946's outside surface resistance
SIDE_M, HEIGHT_M, WINDOW_RATIO, ACH = 8, 6, 0.2, 0.5
AIR_WH_M3K = 0.36  # of outdoor air at 0 °C
FABRICS = {  # U-values of wall, roof, floor and window
    "bare": (2.0, 2.0, 0.7, 4.8),
    "improved": (0.6, 0.4, 0.7, 2.8),
    "new": (0.2, 0.15, 0.2, 1.2),
}


def write_steady_weather(path):
    """A sky as warm as the air, and no sun but in summer: a year with none would be refused."""
    lines = load_weather("chicago", Path(), Findings()).epw.decode().splitlines()
    sky_w_m2 = round(5.67e-8 * (OUTSIDE_C + 273.15) ** 4)
    steady = {6: OUTSIDE_C, 7: OUTSIDE_C - 5, 8: 69, 9: 101325, 12: sky_w_m2, 21: WIND_M_S, 30: 0, 33: 0}
    dark = steady | dict.fromkeys((13, 14, 15), 0)
    rows = []
    for cells in (line.split(",") for line in lines[8:]):
        changed = steady if 5 <= int(cells[1]) <= 8 else dark
        rows.append(",".join(str(changed.get(index, cell)) for index, cell in enumerate(cells)))
    path.write_text("\n".join([*lines[:8], *rows]))


def by_hand_w_k(wall_u, roof_u, floor_u, window_u):
    """The floor follows ISO 13370, for a well insulated slab on soil of 2 W/(m K)."""
    facade_m2, plan_m2 = 4 * SIDE_M * HEIGHT_M, SIDE_M**2
    slab_u = 2 / (0.457 * SIDE_M / 2 + 0.3 + 2 * (1 / floor_u + 0.04))
    facade_u = (1 - WINDOW_RATIO) * wall_u + WINDOW_RATIO * window_u
    return facade_m2 * facade_u + plan_m2 * (roof_u + slab_u + AIR_WH_M3K * ACH * HEIGHT_M)


def steady_box(**parameters):
    """Modelled over calculated heat, for each fabric, in February, with no gains and no habits."""
    known = dict.fromkeys(("occupants_m2", "lighting_w_m2", "equipment_w_m2", "heating_setback_k"), 0)
    known |= {"heating_setpoint_c": INSIDE_C, "window_ratio": WINDOW_RATIO, "infiltration_ach": ACH}
    known |= {
        "thermal_bridge_w_m2k": 0,
        "height_m": HEIGHT_M,
        "year_built": 1935,
        "fan_heat_share": 0,
    } | parameters
    names = ("wall_u", "roof_u", "floor_u", "window_u")
    boxes = [
        house(2 * SIDE_M**2, **known, **dict(zip(names, fabric, strict=True))) for fabric in FABRICS.values()
    ]
    with TemporaryDirectory() as folder:
        write_steady_weather(path := Path(folder, "steady.epw"))
        ours = run_boxes(boxes, "GB", path, 2020, month=2, habits=False, warming=False)
    by_hand_kwh = [
        by_hand_w_k(*fabric) * (INSIDE_C - OUTSIDE_C) * 28 * 24 / 1000 for fabric in FABRICS.values()
    ]
    return pd.Series((ours["heating"] * ours["heating_efficiency"]).to_numpy() / by_hand_kwh, list(FABRICS))


def pv_lost_on_roof(station):
    """The share of an open rack's yield that is lost by lying on a roof of 25°."""
    weather = load_weather(station, Path(), Findings())
    rack, roof = (
        yield_kwh_per_kw(weather, 25, 180, 0.14, on_roof=on_roof).sum() for on_roof in (False, True)
    )
    return 1 - roof / rack
