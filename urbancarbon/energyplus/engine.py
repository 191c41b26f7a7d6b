"""Run EnergyPlus on a model, and read its hourly demand."""

import functools
import io
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Model = dict[str, dict[str, dict[str, Any]]]  # epJSON: fields, by object type and name
Series = dict[str, np.ndarray]  # hourly values, by a meter's name or by "key,variable", in capitals

HEATING_METER = "DistrictHeatingWater:Facility"
COOLING_METER = "DistrictCooling:Facility"
GAIN_METERS = ("InteriorLights:Electricity", "InteriorEquipment:Electricity")
TEMPERATURE = "Zone Operative Temperature"
J_PER_KWH = 3.6e6
_HOURS = 8760


class Demand(NamedTuple):
    """What ideal systems deliver in each hour, ventilation air and latent cooling included."""

    heating_kwh: np.ndarray
    cooling_kwh: np.ndarray
    # Only where a measure may have changed them; otherwise they follow from the schedules.
    lighting_kwh: np.ndarray | None = None
    equipment_kwh: np.ndarray | None = None
    severe_errors: str = ""  # those that the engine reported and ran on from
    simplified_after: str = ""  # why a first try failed, where this is the result of a simpler one
    warmest_c: np.ndarray | None = None  # the warmest zone's operative temperature, where there is no cooling


class EngineError(Exception):
    """The engine gave no result. The message is its reason."""


@functools.cache
def engine_version() -> str:
    """Return EnergyPlus's version and build, from the engine itself: its wheel's number may differ."""
    from pyenergyplus.func import EnergyPlusVersion

    version = EnergyPlusVersion()
    build = version.ep_version_build[:10]
    return f"{version.ep_version_major}.{version.ep_version_minor}.{version.ep_version_patch}-{build}"


@functools.cache
def _api() -> Any:
    from pyenergyplus.api import EnergyPlusAPI

    return EnergyPlusAPI()


def simulate(model: Model | str, epw: Path, folder: Path) -> Demand:
    """Run a year of one building's epJSON model or IDF text. It runs in this process, and may crash it."""
    series, errors = run_engine(model, epw, folder)
    demand = demand_of(series)._replace(severe_errors=summary(errors))
    if not isinstance(model, str):
        return demand
    # A meter is absent where the model has nothing for it to measure.
    lighting, equipment = (
        _hourly_kwh(series, meter) if meter.upper() in series else np.zeros(_HOURS, np.float32)
        for meter in GAIN_METERS
    )
    return demand._replace(lighting_kwh=lighting, equipment_kwh=equipment)


def run_engine(model: Model | str, epw: Path, folder: Path) -> tuple[Series, list[str]]:
    """Run a model. Returns its hourly outputs, and the severe errors that the engine ran on from."""
    path = folder / ("in.idf" if isinstance(model, str) else "in.epJSON")
    path.write_text(model if isinstance(model, str) else json.dumps(model), encoding="utf-8")
    files = folder / "eplusout.err", folder / "eplusout.eso"
    for stale in files:
        stale.unlink(missing_ok=True)
    api = _api()
    state = api.state_manager.new_state()
    try:
        api.runtime.set_console_output_status(state, False)
        status = api.runtime.run_energyplus(state, ["-w", str(epw), "-d", str(folder), str(path)])
    finally:
        api.state_manager.delete_state(state)
    log, outputs = (file.read_text("utf-8", "replace") if file.exists() else "" for file in files)
    messages = re.findall(r"\*\* +(?:Severe|Fatal) +\*\* (.*)(?:\n +\*\* +~~~ +\*\* (.*))?", log)
    errors = [" ".join(" ".join(lines).split()) for lines in messages]
    if status != 0:
        raise EngineError(summary(errors) or f"EnergyPlus stopped with status {status}, and gave no reason.")
    return _hourly_series(outputs), errors


def demand_of(series: Series, prefix: str = "") -> Demand:
    """Pick one building's demand from a run's outputs. In a pack, its names begin with `prefix`."""
    zones_c = [
        hours
        for label, hours in series.items()
        if label.startswith(prefix) and label.endswith(f",{TEMPERATURE.upper()}") and len(hours) == _HOURS
    ]
    return Demand(
        _hourly_kwh(series, prefix + HEATING_METER),
        _hourly_kwh(series, prefix + COOLING_METER),
        warmest_c=np.max(zones_c, axis=0).astype(np.float32).round(1) if zones_c else None,
    )


def _hourly_series(eso: str) -> Series:
    dictionary, _, body = eso.partition("End of Data Dictionary\n")
    labels = re.findall(r"^(\d+),\d+,(.*) \[.*\] !Hourly", dictionary, re.MULTILINE)
    # Each line is an output's number and its value. Number 1 names a period, in words.
    lines = re.sub(r"\n1,.*", "", "\n" + body.partition("End of Data")[0])
    if not lines.strip():
        return {}
    numbers, values = np.loadtxt(io.StringIO(lines), delimiter=",", usecols=(0, 1), ndmin=2, unpack=True)
    return {label.upper(): values[numbers == int(number)] for number, label in labels}


def _hourly_kwh(series: Series, meter: str) -> np.ndarray:
    kwh = series.get(meter.upper(), np.empty(0)) / J_PER_KWH
    if len(kwh) != _HOURS or not np.isfinite(kwh).all():
        raise EngineError(f"EnergyPlus gave {len(kwh)} hourly values of {meter}, not {_HOURS}.")
    return kwh.astype(np.float32)


def summary(errors: list[str]) -> str:
    """Join the first of the engine's errors into one short message."""
    return " | ".join(errors[:3])[:1000]
