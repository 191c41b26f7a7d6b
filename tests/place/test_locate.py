import geopandas as gpd
import pytest
from pytest import approx

from tests import toy
from urbancarbon import InputError
from urbancarbon.library.choose import library_of_place
from urbancarbon.library.load import load_library
from urbancarbon.place.grids import grids
from urbancarbon.place.locate import locate

TOWNS = {
    "Basel": (7.589, 47.558, "CH"),
    "Weil am Rhein": (7.62, 47.595, "DE"),
    "Saint-Louis": (7.56, 47.588, "FR"),
    "Vaduz": (9.521, 47.141, "LI"),
    "São Paulo": (-46.63, -23.55, "BR"),
    "Detroit": (-83.048, 42.333, "US-MI"),
    "Windsor": (-83.036, 42.315, "CA"),
    "El Paso": (-106.487, 31.76, "US-TX"),
    "Ciudad Juárez": (-106.485, 31.738, "MX"),
    "Burlington": (-73.212, 44.476, "US-VT"),
    "Kansas City, Kansas": (-94.627, 39.114, "US-KS"),
    "Kansas City, Missouri": (-94.579, 39.1, "US-MO"),
    "Jersey City": (-74.04, 40.718, "US-NJ"),
    "Manhattan": (-74.01, 40.708, "US-NY"),
    "Washington": (-77.036, 38.9, "US-DC"),
    "Honolulu": (-157.858, 21.307, "US-HI"),
    "Anchorage": (-149.9, 61.218, "US-AK"),
    "Key West": (-81.78, 24.555, "US-FL"),
    "San Juan": (-66.106, 18.466, "PR"),
    "Strasbourg": (7.765, 48.583, "FR"),
    "Kehl": (7.815, 48.573, "DE"),
    "Frankfurt (Oder)": (14.545, 52.343, "DE"),
    "Słubice": (14.566, 52.353, "PL"),
    "Gorizia": (13.62, 45.941, "IT"),
    "Nova Gorica": (13.649, 45.956, "SI"),
    "Valga": (26.04, 57.78, "EE"),
    "Valka": (26.01, 57.774, "LV"),
    "Tornio": (24.147, 65.85, "FI"),
    "Haparanda": (24.13, 65.835, "SE"),
    "Komárno": (18.128, 47.763, "SK"),
    "Komárom": (18.12, 47.74, "HU"),
    "Cieszyn": (18.635, 49.749, "PL"),
    "Český Těšín": (18.618, 49.745, "CZ"),
    "Irun": (-1.79, 43.338, "ES"),
    "Hendaye": (-1.772, 43.36, "FR"),
    "Tui": (-8.645, 42.048, "ES"),
    "Valença": (-8.643, 42.027, "PT"),
    "Strabane": (-7.463, 54.826, "GB"),
    "Lifford": (-7.487, 54.835, "IE"),
    "Vaals": (6.015, 50.77, "NL"),
    "Aachen": (6.06, 50.775, "DE"),
    "Mouscron": (3.213, 50.744, "BE"),
    "Tourcoing": (3.161, 50.723, "FR"),
    "Salzburg": (13.03, 47.81, "AT"),
    "Freilassing": (12.978, 47.84, "DE"),
    "Chiasso": (9.025, 45.835, "CH"),
    "Como": (9.07, 45.815, "IT"),
    "Ruse": (25.955, 43.848, "BG"),
    "Giurgiu": (25.968, 43.89, "RO"),
    "Kinshasa": (15.305, -4.305, "CD"),
    "Brazzaville": (15.28, -4.268, "CG"),
    "Rivera": (-55.545, -30.905, "UY"),
    "Santana do Livramento": (-55.53, -30.885, "BR"),
    "Johor Bahru": (103.76, 1.465, "MY"),
    "Woodlands": (103.78, 1.437, "SG"),
    "Al Ain": (55.765, 24.225, "AE"),
    "Al Buraimi": (55.795, 24.255, "OM"),
    "the mid Atlantic": (-35, 30, None),
}
RFC_WEST = 0.4155 / 0.958 * 1.2  # eGRID's factor and losses, and a fifth upstream in Cambium


def study_in(town, **keys):
    longitude, latitude, _ = TOWNS[town]
    crs = f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84"
    study = toy.study(**{"footprints": gpd.GeoDataFrame([toy.house()], crs=crs), "library": "us"} | keys)
    return {key: value for key, value in study.items() if value is not None}


def electricity(study):
    return toy.factors(toy.plan(study))["electricity"].kgco2e_kwh[0]


@pytest.mark.parametrize("town", TOWNS)
def test_a_town_is_in_its_country_and_state(town):
    longitude, latitude, place = TOWNS[town]
    assert locate(longitude, latitude) == place


@pytest.mark.parametrize(
    ("town", "library", "factor"),
    [("Basel", "europe/DE", 0.035 / 0.94), ("São Paulo", "us", 0.106 / 0.88), ("Burlington", "us", 0.3666)],
)
def test_the_grid_is_the_places(town, library, factor):
    study = study_in(town, library=library)
    assert electricity(study) == approx(factor, abs=1e-4)
    assert ("library_elsewhere" in toy.findings_by_code(study)) == (town != "Burlington")


def test_a_named_place_and_a_given_factor_win():
    assert electricity(study_in("Burlington", place="us-wv")) == approx(RFC_WEST, abs=1e-3)
    assert "Vermont" in toy.findings_by_code(study_in("Burlington", place="US-WV"))["place_named"].message
    assert electricity(study_in("Burlington", carbon={"electricity": 0.5})) == 0.5
    assert electricity(study_in("Basel", carbon={"electricity": "US-WV"})) == approx(RFC_WEST, abs=1e-3)


def test_an_own_library_keeps_its_grid_and_says_so():
    study = study_in("Basel", library=toy.LIBRARY)
    assert electricity(study) == 0.5
    assert 'electricity = "projected"' in toy.findings_by_code(study)["grid_elsewhere"].message


def test_at_sea_the_librarys_grid_serves():
    study = study_in("the mid Atlantic")
    assert electricity(study) == approx(0.384 / 0.94)
    assert "place_unknown" in toy.findings_by_code(study)


def test_europe_takes_the_sites_own_country():
    assert toy.plan(study_in("Weil am Rhein", library="europe")).library.name == "europe/DE"
    assert toy.plan(study_in("Basel", library="europe", place="NL")).library.name == "europe/NL"


def test_a_name_for_a_code_is_refused_with_the_code():
    with pytest.raises(InputError, match=r'place: .Vermont. is no code.*"US-VT"'):
        toy.plan(study_in("Basel", place="Vermont"))


def test_the_manifest_has_the_place_and_the_library(run):
    manifest = run(study_in("Burlington", horizons=[1])).manifest
    assert (manifest["place"], manifest["library"]) == ("US-VT", {"name": "us"})


def test_on_a_border_the_product_asks():
    bridge = "+proj=tmerc +lat_0=48.5737 +lon_0=7.8017 +ellps=WGS84"  # between Strasbourg and Kehl
    study = toy.study(footprints=gpd.GeoDataFrame([toy.house()], crs=bridge), library="europe")
    message = toy.findings_by_code(study)["place_in_doubt"].message
    assert '"FR"' in message and '"DE"' in message
    assert "place_in_doubt" not in toy.findings_by_code(study | {"place": "FR"})


@pytest.mark.parametrize(
    ("town", "library"),
    [("Kehl", "europe/DE"), ("Tornio", "europe/SE"), ("Burlington", "us"), ("Al Ain", "world/gulf")],
)
def test_with_no_library_it_is_the_places(town, library):
    assert toy.plan(study_in(town, library=None)).library.name == library


def test_at_sea_no_library_is_guessed():
    with pytest.raises(InputError, match=r"no country.*place = "):
        toy.plan(study_in("the mid Atlantic", library=None))


def test_every_place_with_a_grid_has_a_library():
    served = " ".join(load_library(["world"]).settings.serves.values()).split()
    places = [code for code in grids() if len(code) == 2 and code != "UK"]
    assert not [code for code in places if library_of_place(code, "") == "world" and code not in served]
