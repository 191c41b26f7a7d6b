"""Nothing that is made to be handed on shows a small home's meter, or a figure that gives it away.

The main test changes the meters of like houses and keeps their sum: all that is handed on must stay the same.
"""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

import urbancarbon
from tests import toy
from urbancarbon.reporting.pages import brief
from urbancarbon.results.private import Exposure
from urbancarbon.vocabulary import END_USES

RELEASED = Path(__file__).parents[1] / "released"
CHOICES = """
horizons = [10]
uncertainty.draws = 0
money = {}
districts = "ward"
optimise.draws = 0
option = [{ name = "Insulate", action = [{ do = "retrofit", wall_u = 0.2 }] }]
scenario = [{ name = "As it is" }, { name = "Insulate", action = [{ do = "retrofit", wall_u = 0.2 }] }]
"""


def house(name, position, **attributes):
    """Too far from the others for any shade."""
    x = 400 * position
    return toy.house(name, toy.box(x, 0, x + 10, 8), **{"dwellings": 1, "ward": "North"} | attributes)


def block(name, position, **attributes):
    return house(name, position, **{"storeys": 8, "dwellings": 8} | attributes)


def calibrated_study(folder, buildings, offsets, text=CHOICES):
    """A study on the toy library, with a calibration that only gives some buildings an offset."""
    (fit := folder / "fit").mkdir(parents=True)
    shutil.copytree(toy.LIBRARY, fit / "base-1")
    (fit / "library.toml").write_text('format = 1\nedition = 2\ncalibrated = true\nextends = ["base-1"]\n')
    (fit / "calibration.toml").write_text("format = 1\nsteps = {}\n")
    centres = toy.footprints(*buildings).set_index("id").centroid.to_crs(4326)[list(offsets)]
    table = {"longitude_deg": centres.x, "latitude_deg": centres.y}
    table |= {f"{end_use}_offset": pd.Series(offsets) for end_use in END_USES}
    pd.DataFrame(table).rename_axis("building_id").to_csv(fit / "buildings.csv")
    study = toy.study_file(folder, text, buildings)
    study.write_text(study.read_text().replace(toy.LIBRARY.as_posix(), "fit"))
    return study


def page(folder):
    """The page with its map's data, without its pictures and the time at which it was made."""
    text = (Path(folder) / "report.html").read_text(encoding="utf-8")
    return re.sub(r"base64,[^\"]*|\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:+]*", "", text)


def words(folder):
    return re.sub(r"(?s)<script.*?</script>|<style.*?</style>|<[^>]*>", " ", page(folder))


def assert_same_figures(folder, other):
    names = [sorted(path.name for path in each.glob("figures/*.png")) for each in (folder, other)]
    assert names[0] and names[0] == names[1]
    for name in names[0]:
        pixels = [imread(each / "figures" / name) for each in (folder, other)]
        assert abs(pixels[0] - pixels[1]).max() < 0.05, name  # sums differ in their ninth digit


def sheets(folder):
    return pd.read_excel(Path(folder) / "results.xlsx", sheet_name=None)


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two studies that differ only in how three like houses share their metered energy."""
    buildings = [house("a", 0), house("b", 1), house("c", 2), block("flats", 3, ward="South")]
    return [
        calibrated_study(
            tmp_path_factory.mktemp("twin"),
            buildings,
            dict(zip("abc", offsets, strict=True)) | {"flats": 1.1},
        )
        for offsets in ((0.75, 1.0, 1.25), (1.375, 0.5, 1.125))
    ]


def test_a_runs_pages_are_the_same_whichever_home_uses_what(twins, monkeypatch):
    coloured, draw = set(), brief.draw_footprints

    def draw_footprints(axes, massing, colours):
        coloured.update(colours)
        draw(axes, massing, colours)

    monkeypatch.setattr(brief, "draw_footprints", draw_footprints)
    first, second = (urbancarbon.run(study, out=study.parent / "run", quiet=True) for study in twins)
    used = [each.buildings.set_index("building_id")["energy_kwh"]["a"].iloc[0] for each in (first, second)]
    assert used[1] / used[0] == pytest.approx(1.375 / 0.75)
    assert words(first) == words(second)
    assert page(first) == page(second)
    assert_same_figures(first.folder, second.folder)
    assert coloured == {"flats"}  # on the brief's map
    for (name, sheet), other in zip(sheets(first).items(), sheets(second).values(), strict=True):
        pd.testing.assert_frame_equal(sheet, other, obj=name)
    shown = sheets(first)["buildings"].dropna(subset="energy_kwh")
    assert set(shown["building_id"]) == {"flats"}
    notice = (first.folder / "PRIVATE.txt").read_text()
    assert all(name in notice for name in ("buildings.csv", "buildings.gpkg", "ledger.parquet", "bills.csv"))
    assert "report.html" not in notice

    monkeypatch.setattr("urbancarbon.reporting.pages.run.draw_figures", lambda *arguments: {})
    urbancarbon.report(first, show_meters=True)
    assert sheets(first)["buildings"]["energy_kwh"].notna().all()
    assert "report.html" in (first.folder / "PRIVATE.txt").read_text()
    lcax = [
        urbancarbon.export_lcax(each, "a", out=each.folder.parent / "a.json", quiet=True).read_text()
        for each in (first, second)
    ]
    assert '"b6"' not in lcax[0].lower()
    assert json.loads(lcax[0])["results"] == json.loads(lcax[1])["results"]


def test_a_plans_page_is_the_same_whichever_home_uses_what(twins):
    first, second = (urbancarbon.optimise(study, out=study.parent / "plan", quiet=True) for study in twins)
    assert len(first.plan) == 4
    assert words(first) == words(second)
    assert_same_figures(first.folder, second.folder)
    assert "plan.csv" in (first.folder / "PRIVATE.txt").read_text()


def test_one_metered_home_can_not_be_found_by_subtraction(run, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.run.draw_figures", lambda *arguments: {})
    buildings = [house("a", 0, ward="East"), *(block(name, at) for at, name in enumerate("wxyz", 1))]
    book = sheets(run(calibrated_study(tmp_path, buildings, {"a": 1.3}), report=True))
    hidden = set(book["buildings"].query("energy_kwh.isna()")["building_id"])
    assert "a" in hidden and len(hidden) == 3
    assert book["districts"]["total_kgco2e"].isna().all()
    assert book["summary"]["total_kgco2e"].notna().all()


@pytest.mark.parametrize("command", ["run", "optimise"])
def test_the_totals_of_a_lone_home_are_withheld(command, cli, tmp_path):
    pages = []
    for offset in (0.8, 1.3):
        study = calibrated_study(tmp_path / str(offset), [house("a", 0)], {"a": offset})
        assert cli(command, study, "--out", study.parent / "out")[0] == 0
        pages.append(words(study.parent / "out"))
    assert pages[0] == pages[1] and "--show-meters" in pages[0]
    assert not (study.parent / "out" / "brief.pdf").exists()
    assert "summary.csv" in (study.parent / "out" / "PRIVATE.txt").read_text()


def test_homes_that_are_only_guessed_to_be_over_four_are_private(run, tmp_path):
    buildings = [block("four", 0, dwellings=4), block("five", 1, dwellings=5), block("guessed", 2)]
    buildings[2] |= {"dwellings": None}
    offsets = dict.fromkeys(("four", "five", "guessed"), 1)
    study = calibrated_study(tmp_path, buildings, offsets, "horizons = [1]\nuncertainty.draws = 0")
    assert run(study).private_buildings == ["four", "guessed"]


def test_a_calibrations_page_shows_only_the_meters_of_larger_buildings(tmp_path, monkeypatch):
    drawn = {}

    def keep_figure(figure, folder, name):
        drawn[name] = figure
        return Path(__file__)  # any bytes will do for the page

    monkeypatch.setattr("urbancarbon.reporting.pages.page.save_figure", keep_figure)
    folder = shutil.copytree(RELEASED / "edition-2" / "calibrated", tmp_path / "fit")

    def plotted_meters(**options):
        urbancarbon.report(folder, quiet=True, **options)
        return sorted(x for line in drawn["predictions"].axes[0].lines[1:] for x in line.get_xdata())

    # This folder doesn't say how many homes its small block has, so that is private too.
    urbancarbon.report(folder, quiet=True)
    assert not drawn.keys() & {"predictions", "distributions", "residuals"}
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["private"]["buildings"].remove("h4")
    (folder / "manifest.json").write_text(json.dumps(manifest))
    # The six flats of h4 use 29,000 + 82,000 kWh. The four others are houses.
    area_m2 = urbancarbon.load(folder).predictions.set_index("building_id")["floor_area_m2"]
    assert plotted_meters() == pytest.approx([111_000 / area_m2["h4"]])
    assert "predictions.csv" in (folder / "PRIVATE.txt").read_text()
    assert len(plotted_meters(show_meters=True)) == 5


@given(st.lists(st.tuples(st.booleans(), st.integers(0, 4)), min_size=1, max_size=12))
def test_no_district_that_is_shown_nor_the_rest_holds_one_or_two_homes(buildings):
    ids = pd.Series([str(number) for number in range(len(buildings))])
    is_home, groups = (pd.Series(values) for values in zip(*buildings, strict=True))
    homes = frozenset(ids[is_home])
    hidden = Exposure(homes, homes).groups_to_hide(ids, groups)
    counts = is_home.groupby(groups).sum()
    assert not counts.drop(list(hidden)).isin((1, 2)).any()
    assert counts[list(hidden)].sum() not in (1, 2) or len(homes) < 3
