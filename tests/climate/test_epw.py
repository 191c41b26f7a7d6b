import contextlib
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon.climate.epw import read_epw
from urbancarbon.climate.stations import stations
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings

CHICAGO = next(station.path for station in stations() if station.name == "chicago")
LINES = CHICAGO.read_text(encoding="ascii").splitlines()
REAL = {
    "boston": set(),
    "dubai": set(),
    "kuwait-rebuilt": {"weather_field_derived"},
    "london": set(),
    "mannheim": {"weather_time_offset", "weather_sun_down"},
    "oslo": {"weather_time_offset", "weather_wind_high"},
    "pvgis-piedmont": {"weather_time_shifted"},
    "sao-paulo": set(),
    "zurich-2016": {"weather_leap_day", "weather_gap_filled", "weather_field_derived", "weather_time_offset"},
}


def read(path):
    """A file's weather, and the codes of its findings."""
    findings = Findings()
    return read_epw(path, findings), {finding.code for finding in findings.rows}


def save_epw(folder, lines):
    """Write lines as an EPW file, and return its path."""
    path = folder / "site.epw"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def with_cells(columns, value, hours=range(8760), lines=LINES):
    """The file's lines, with `value` in these columns of these hours."""
    lines = list(lines)
    for hour in hours:
        cells = lines[8 + hour].split(",")
        lines[8 + hour] = ",".join(value if i in columns else cell for i, cell in enumerate(cells))
    return lines


def with_location(latitude=41.98, longitude=-87.92, zone=-6):
    """The file's lines, with another LOCATION."""
    return [f"LOCATION,Chicago,IL,USA,TMY3,725300,{latitude},{longitude},{zone},201", *LINES[1:]]


def read_with_pvlib(data):
    """The hours of an EPW file, as an independent reader gives them."""
    return pvlib.iotools.read_epw(io.StringIO(data.decode("latin-1"), newline=None))[0]


@pytest.fixture(scope="module")
def chicago():
    """The weather of the undamaged file."""
    return read(CHICAGO)[0]


def test_remarks_after_the_elevation(tmp_path):
    lines = ["LOCATION,Chicago,IL,USA,TMY3,725300,41.98,-87.92,-6,6.0 | Shifted | Version 2", *LINES[1:]]
    assert read(save_epw(tmp_path, lines))[0].elevation_m == 6


def test_a_sound_file_keeps_its_values(chicago):
    original, ours = read_with_pvlib(CHICAGO.read_bytes()), read_with_pvlib(chicago.epw)
    used = ["temp_air", "wind_speed", "ghi", "dni", "dhi"]
    assert np.array_equal(chicago.hourly, original[used])
    used += ["temp_dew", "relative_humidity", "atmospheric_pressure", "ghi_infrared", "wind_direction"]
    assert np.array_equal(ours[used], original[used])
    assert set(ours["year"]) == {2017}


def test_the_clean_file_reads_back_as_itself(chicago, tmp_path):
    again, codes = read(save_epw(tmp_path, chicago.epw.decode().splitlines()))
    assert (again.epw, codes) == (chicago.epw, set())


@pytest.mark.parametrize(
    "lines",
    [
        [line + ",,\r" for line in LINES] + ["", " "],
        [",".join(f'"{cell}"' for cell in line.split(",")) for line in LINES],
        [LINES[0].replace("Ohare", "O'Hare, Cook County"), *LINES[8:]],
    ],
    ids=["padded", "quoted", "one header line"],
)
def test_other_forms_give_the_same_year(chicago, tmp_path, lines):
    assert read(save_epw(tmp_path, lines))[0].epw == chicago.epw


def test_a_brief_gap_is_a_straight_line(tmp_path):
    lines = with_cells([6], "99.9", [101, 102], with_cells([6], "3", [100], with_cells([6], "6", [103])))
    weather, codes = read(save_epw(tmp_path, lines))
    assert weather.hourly["dry_bulb_c"][100:104].tolist() == [3, 4, 5, 6]
    assert codes == {"weather_gap_filled"}


def test_a_lost_day_is_the_mean_of_its_neighbours(chicago, tmp_path):
    weather, _ = read(save_epw(tmp_path, with_cells([13, 14, 15], "9999", range(2400, 2424))))
    days = chicago.hourly["dni_w_m2"].to_numpy().reshape(365, 24)
    assert weather.hourly["dni_w_m2"][2400:2424].to_numpy() == pytest.approx((days[99] + days[101]) / 2)


@pytest.mark.parametrize(
    ("column", "code", "name", "mean_error"),
    [
        (7, "99.9", "temp_dew", 0.3),
        (8, "999", "relative_humidity", 2),
        (9, "999999", "atmospheric_pressure", 700),
        (12, "9999", "ghi_infrared", 1),
    ],
)
def test_a_missing_field_is_worked_out_close_to_the_true_one(tmp_path, column, code, name, mean_error):
    weather, codes = read(save_epw(tmp_path, with_cells([column], code)))
    error = (
        read_with_pvlib(weather.epw)[name].to_numpy() - read_with_pvlib(CHICAGO.read_bytes())[name].to_numpy()
    )
    assert np.abs(error).mean() < mean_error
    assert codes == {"weather_field_derived"}


def test_an_unknown_sky_is_a_warning(tmp_path):
    assert "weather_sky_assumed" in read(save_epw(tmp_path, with_cells([12, 22, 23], "9999")))[1]


def test_rows_kept_in_utc_are_moved_to_local_time(chicago, tmp_path):
    rows = [line.split(",", 4) for line in LINES[8:]]
    in_utc = [",".join([*row[:4], rows[hour - 6][4]]) for hour, row in enumerate(rows)]
    weather, codes = read(save_epw(tmp_path, LINES[:8] + in_utc))
    assert (weather.epw, codes) == (chicago.epw, {"weather_time_shifted"})


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["id,height", "a,3"], "line 1: not an EPW"),
        (LINES[:8], "no hourly rows"),
        (LINES[:5000], "line 5000: the file ends after 4,992"),
        ([*LINES[:5000], LINES[5000][:70]], "line 5001: .* cut short"),
        ([*LINES[:20], LINES[21], LINES[20], *LINES[22:]], "line 21: expected month 1, day 1, hour 13"),
        (LINES + LINES[8:], "line 8769: .*one year"),
        (with_cells([6], "1,5", [2]), "line 11: 36 fields"),
        (with_cells([6], "99.9", range(100, 400)), "line 109: dry-bulb temperature .* 300 h"),
        (with_cells([7, 8], "999"), "relative humidity"),
        (with_cells([14], "0"), "radiation cannot be right"),
        (with_location(latitude="north"), "line 1: LOCATION"),
        (with_location(latitude=-41.98), "south is negative"),
        (with_location(longitude=87.92), "negative west"),
        (with_location(zone=0), "negative west"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, lines, message):
    with pytest.raises(InputError, match=f"site.epw.*{message}"):
        read(save_epw(tmp_path, lines))


@settings(max_examples=20)
@given(st.integers(0, 30), st.integers(0, 34), st.text(alphabet='019.-e,"na\n', max_size=5))
def test_any_damaged_cell_gives_sound_weather_or_an_input_error(tmp_path, line, column, text):
    with contextlib.suppress(InputError):
        weather, _ = read(save_epw(tmp_path, with_cells([column], text, [line - 8])))
        assert np.isfinite(weather.hourly.to_numpy()).all()
        assert b"nan" not in weather.epw


@pytest.mark.parametrize("name", REAL)
def test_real_files_are_read_and_keep_step_with_the_sun(shared_data, name):
    weather, codes = read(shared_data / "weather" / f"{name}.epw")
    assert codes == REAL[name]
    hourly = weather.hourly
    assert len(hourly) == 8760
    assert hourly.drop(columns="dry_bulb_c").min().min() >= 0
    start = pd.Timestamp("2017-01-01 00:30", tz="UTC") - pd.Timedelta(hours=weather.utc_offset_h)
    times = pd.date_range(start, periods=8760, freq="h")
    zenith = pvlib.solarposition.spa_python(times, weather.latitude_deg, weather.longitude_deg)["zenith"]
    height = np.maximum(np.cos(np.radians(zenith.to_numpy())), 0)
    misfit_w_m2 = (hourly["ghi_w_m2"] - hourly["dhi_w_m2"] - hourly["dni_w_m2"] * height).abs().mean()
    # Unmoved, the PVGIS file is 12 W/m² out. Dubai's components disagree at any time of day.
    assert misfit_w_m2 < {"pvgis-piedmont": 3, "dubai": 20}.get(name, 8)


def test_kuwait_has_its_stated_monthly_means(shared_data):
    weather, _ = read(shared_data / "weather" / "kuwait-rebuilt.epw")
    stated_c = [13.5, 16.4, 21.2, 26.5, 33.4, 38.1, 39.9, 38.6, 35.7, 29.3, 20.3, 14.6]
    assert weather.monthly_dry_bulb_c == pytest.approx(stated_c, abs=0.06)


OUTPUTS = {
    "Site Outdoor Air Drybulb Temperature": "temp_air",
    "Site Outdoor Air Relative Humidity": "relative_humidity",
    "Site Outdoor Air Barometric Pressure": "atmospheric_pressure",
    "Site Horizontal Infrared Radiation Rate per Area": "ghi_infrared",
    "Site Wind Speed": "wind_speed",
    "Site Direct Solar Radiation Rate per Area": "dni",
    "Site Diffuse Solar Radiation Rate per Area": "dhi",
}
NO_BUILDING = """Building,Empty; Timestep,1; GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World;
RunPeriod,Year,1,1,2017,12,31,2017; OutputControl:Files,Yes;
""" + "".join(f"Output:Variable,*,{name},Hourly;\n" for name in OUTPUTS)
RUN_ENGINE = """from pyenergyplus.api import EnergyPlusAPI
api = EnergyPlusAPI()
raise SystemExit(api.runtime.run_energyplus(api.state_manager.new_state(), ["-w", "in.epw", "in.idf"]))"""


def as_the_engine_reads(epw, folder):
    """The hourly weather that EnergyPlus reports for an EPW file."""
    (folder / "in.epw").write_bytes(epw)
    (folder / "in.idf").write_text(NO_BUILDING, encoding="ascii")
    subprocess.run([sys.executable, "-c", RUN_ENGINE], cwd=folder, check=True, capture_output=True)
    table = pd.read_csv(folder / "eplusout.csv", index_col=0)
    table.columns = [OUTPUTS[name.split(":")[1].split(" [")[0]] for name in table]
    return table, (folder / "eplusout.err").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", REAL)
def test_the_engine_sees_the_same_weather(shared_data, tmp_path, name):
    weather, _ = read(shared_data / "weather" / f"{name}.epw")
    seen, log = as_the_engine_reads(weather.epw, tmp_path)
    assert "** Severe" not in log
    assert "Missing Data" not in log
    written = read_with_pvlib(weather.epw)
    assert np.array_equal(written[["temp_air", "wind_speed", "ghi", "dni", "dhi"]], weather.hourly)
    for column in seen:
        ours, theirs = written[column].to_numpy(), seen[column].to_numpy()
        if column in ("dni", "dhi"):  # the engine drops radiation while the sun is down
            assert theirs[theirs > 0] == pytest.approx(ours[theirs > 0])
            assert theirs.sum() > (0.9 if name == "mannheim" else 0.95) * ours.sum()
        else:
            assert np.allclose(theirs, ours)
