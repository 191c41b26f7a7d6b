"""The study that `init` writes says what a bare one gets by default."""

import tomllib

import pandas as pd
import pytest

import urbancarbon
from tests import toy
from tests.place import towns
from urbancarbon import InputError


def site_in(town, folder):
    towns.footprints(town).drop(columns="fuel").to_crs(4326).to_file(folder / "site.geojson")
    return folder / "site.geojson"


@pytest.mark.parametrize(
    ("town", "library", "currency"),
    [
        ("Chicago", None, "USD"),
        ("Copenhagen", None, "DKK"),
        ("São Paulo", None, "BRL"),
        ("Kuwait", "kuwait", "KWD"),
        ("Chicago", toy.LIBRARY, "USD"),
    ],
)
def test_a_bare_study_gives_the_numbers_of_inits_first_future(town, library, currency, tmp_path):
    site = site_in(town, tmp_path)
    path = urbancarbon.init(site, weather="chicago", library=library, out=tmp_path, quiet=True)
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    assert keys["money"] == {"currency": currency}
    bare = {"footprints": site, "weather": "chicago", "scenario": keys["scenario"], "money": {}}
    written, bare = (
        urbancarbon.Workspace(study).assess().summary
        for study in (path, bare | ({"library": library} if library else {}))
    )
    first = written[written["future"] == written["future"].iloc[0]]
    numbers = bare.select_dtypes("number").columns
    pd.testing.assert_frame_equal(first[numbers].reset_index(drop=True), bare[numbers])


def test_the_frozen_grid_has_no_weight(tmp_path):
    path = urbancarbon.init(site_in("Chicago", tmp_path), out=tmp_path, quiet=True)
    projected, today = tomllib.loads(path.read_text(encoding="utf-8"))["future"]
    assert "weight" not in projected
    assert (today["weight"], today["carbon"]) == (0, {"electricity": "today"})


def test_far_from_any_station_init_asks_for_weather_and_writes_nothing(tmp_path):
    with pytest.raises(InputError, match=r"needs a weather file.*--weather.*climate.onebuilding.org"):
        urbancarbon.init(site_in("Oslo", tmp_path), out=tmp_path, quiet=True)
    assert not list(tmp_path.glob("*.toml"))
