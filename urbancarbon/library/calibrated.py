"""A calibrated library's additions: how far each archetype input moves, and each building's offset."""

import datetime
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from urbancarbon.errors import InputError
from urbancarbon.study.calibration import SET_POINTS, Input
from urbancarbon.study.parameters import StrictModel, checked_parameter
from urbancarbon.tables.table import read_table
from urbancarbon.tables.text import read_text
from urbancarbon.tables.toml import check_format, read_toml, validate
from urbancarbon.vocabulary import END_USES, EndUse

FORMAT = 2  # a calibration of format 1 stores no base
FILE, DRAWS_FILE, BUILDINGS_FILE = "calibration.toml", "posterior.csv", "buildings.csv"
PLANT = (
    *("heating_fuel", "heating_efficiency", "heating_curve", "cooling_fuel", "cooling_cop", "cooling_curve"),
    *("hot_water_fuel", "hot_water_efficiency", "hot_water_curve"),
)
ShapeTerm = Literal["facade", "storey_height", "size"]
BEST_BURNER = 0.98
_LIMITS = {"window_u": (0.4, 7), "shgc": (0.05, 0.9)}
_LIMITS |= {"infiltration_ach": (0, 10), "ventilation_l_s_m2": (0, 20)}


class OffsetTrend(StrictModel):
    """How the logarithm of an offset follows a term of a building's shape, within the metered range."""

    slope: float
    centre: float
    low: float
    high: float


class CalibrationFile(StrictModel):
    """The contents of `calibration.toml`."""

    format: Literal[1, 2]
    summary: str = ""  # what every report says of it
    period: tuple[datetime.date, datetime.date] | None = None  # the first and the last day of its meters
    own_weather_sha256: str | None = None  # of that period's weather file, if the fit had one
    validation: list[dict[str, Any]] = Field(default_factory=list)
    # A step is in kelvins for a set point, and else the logarithm of a factor. By archetype and input:
    steps: dict[str, dict[Input, Annotated[float, Field(ge=-20, le=20)]]]
    offset: float = Field(1, gt=0)  # of a building with no meter of its own
    is_for_metered_only: bool = False  # as it predicted the others worse than its base does
    # In format 1, further factors on the end uses of a building with no meter.
    end_use_offsets: dict[EndUse, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    trend: dict[ShapeTerm, OffsetTrend] = Field(default_factory=dict)
    offset_spread: float = Field(0, ge=0)  # of the logarithm, among those
    year_spread: float = Field(0, ge=0)  # and of a metered building's, from one year to the next
    emulator: dict[str, float] = Field(default_factory=dict)


@dataclass(frozen=True)
class MeteredBuilding:
    """One metered building's position, and the offsets and plant that a calibration found for it."""

    longitude_deg: float
    latitude_deg: float
    offsets: Mapping[EndUse, float]  # of the end uses that its meters saw
    plant: Mapping[str, Any]  # where its meters showed other plant than its archetype's


@dataclass(frozen=True, eq=False)
class LibraryCalibration:
    """A library's calibration: its fitted steps, its metered buildings and its posterior draws."""

    folder: Path
    header: CalibrationFile
    buildings: Mapping[str, MeteredBuilding]

    @property
    def is_of_earlier_release(self) -> bool:
        """Whether it stores no base of its own, and so takes one from `earlier_bases`."""
        return self.header.format == 1

    @property
    def meter_year(self) -> int | None:
        """The calendar year in the middle of its meters' period. None if its files do not give the period."""
        if self.header.period is None:
            return None
        first, last = self.header.period
        return (first + (last - first) / 2).year

    @property
    def own_weather_sha256(self) -> str | None:
        """The hash of the weather file of its meters' period. None if it was fitted in the study's."""
        return self.header.own_weather_sha256

    @cached_property
    def draws(self) -> dict[str, dict[str, np.ndarray]]:
        """The posterior draws of each step, by archetype and input, read on first use."""
        inputs = list(dict.fromkeys(name for by_input in self.header.steps.values() for name in by_input))
        table = read_table(self.folder / DRAWS_FILE, required=("archetype", *inputs))
        steps = table.cells[["archetype"]].assign(**{name: table.numbers(name) for name in inputs})
        counts = steps["archetype"].value_counts().reindex(list(self.header.steps))
        if steps.isna().any(axis=None) or counts.isna().any() or counts.nunique() != 1:
            raise InputError(f"{table.name}: some draws are missing. Restore the file, or calibrate again.")
        return {
            str(archetype): {name: rows[name].to_numpy() for name in inputs}
            for archetype, rows in steps.groupby("archetype")
        }


def apply_step(name: str, value: Any, step: Any, xp: Any = np) -> Any:
    """Apply a calibration step to an input, within physical limits. `xp` is NumPy, or JAX's NumPy."""
    if name in SET_POINTS:
        return value + step
    if name.endswith("_efficiency"):
        return xp.minimum(value * xp.exp(step), xp.where(value <= 1, xp.maximum(value, BEST_BURNER), np.inf))
    return xp.clip(value * xp.exp(step), *_LIMITS.get(name, (0, np.inf)))


def read_calibration(folder: Path) -> LibraryCalibration:
    """Read the calibration in a library's folder."""
    data = read_toml(folder / FILE)
    check_format(data, FORMAT, folder / FILE)
    if "period" not in data:
        data = _period_of_earlier_release(folder, str(data.get("summary", ""))) | data
    header, path = validate(CalibrationFile, data, folder / FILE), folder / BUILDINGS_FILE
    return LibraryCalibration(folder, header, _read_metered_buildings(path) if path.exists() else {})


def _period_of_earlier_release(folder: Path, summary: str) -> dict[str, Any]:
    """Earlier releases gave the period only in the summary, and its weather only in the manifest."""
    days = re.search(r"from (\d{4}-\d\d-\d\d) to (\d{4}-\d\d-\d\d)", summary)
    path = folder / "manifest.json"
    try:
        manifest = json.loads(read_text(path)) if path.exists() else {"study": {}, "inputs": {}}
        hashes = [sha256 for name, sha256 in manifest["inputs"].items() if name.startswith("weather: ")]
        own = hashes[-1] if "weather" in manifest["study"].get("calibration", {}) else None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{path}: it is damaged. Restore the file, or calibrate again.") from None
    return {"period": days and days.groups(), "own_weather_sha256": own}


def _read_metered_buildings(path: Path) -> dict[str, MeteredBuilding]:
    offsets = {f"{end_use}_offset": end_use for end_use in END_USES}
    table = read_table(path, required=("building_id", "longitude_deg", "latitude_deg", *offsets), known=PLANT)
    numeric = ["longitude_deg", "latitude_deg", *offsets, *table.cells.filter(regex="(efficiency|cop)$")]
    buildings = {}
    cells = table.cells.assign(**{name: table.numbers(name) for name in numeric})
    for number, row in cells.to_dict("index").items():
        given = {name: cell for name, cell in row.items() if cell == cell and cell != ""}
        try:
            plant = {name: checked_parameter(name, given[name]) for name in PLANT if name in given}
        except ValueError as error:
            raise InputError(f"{path}, row {number}: {error}") from None
        building_offsets = {end_use: given[name] for name, end_use in offsets.items() if name in given}
        if min(building_offsets.values(), default=1) <= 0:
            raise InputError(
                f"{path}, row {number}: an offset is a factor above 0. Mend it, or leave it blank."
            )
        position = row["longitude_deg"], row["latitude_deg"]
        buildings[row["building_id"]] = MeteredBuilding(*position, building_offsets, plant)
    return buildings
