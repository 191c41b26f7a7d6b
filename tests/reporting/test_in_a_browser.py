"""The report in real, headless Chromium."""

import base64
import hashlib
import io
import itertools
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from PIL import Image
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from tests.browser import assert_report_is_sound, open_page
from urbancarbon.reporting.figures import style
from urbancarbon.reporting.pages.brief import write_brief
from urbancarbon.reporting.pages.run import write_report

SCRIPT, FORMULA = "</script><img src=x onerror=alert(1)>", "=1+1"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Run three houses whose names, and whose scenarios' names, look like scripts and formulas."""
    houses = [
        toy.house(SCRIPT, box(0, 0, 30, 30)),
        toy.house(FORMULA, box(-20, 10, -10, 20), storeys=1),
        toy.house("c", box(40, 10, 50, 18)),
    ]
    scenarios = [
        {"name": FORMULA},
        {"name": SCRIPT, "action": [{"do": "retrofit", "wall_u": 0.15, "window_u": 1}]},
    ]
    study = toy.study(*houses, name=SCRIPT, scenario=scenarios, library=toy.WHOLE_LIFE, districts="id")
    study |= {"money": {}, "carbon": {"budget_tco2e": 3000}}
    return urbancarbon.run(study, out=tmp_path_factory.mktemp("run"), quiet=True)


def map_screenshot(page, change=None):
    """Return the map's pixels, once it has been redrawn after `change`."""
    frames = page.get_attribute("#map", "data-frames") if change else None
    if change:
        change()
    page.wait_for_selector("#map[data-frames]" + (f":not([data-frames='{frames}'])" if frames else ""))
    return np.array(Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB"), int)


def read_details(page):
    """Return the table beside the map, as values by their labels."""
    rows = [row.split("\t") for row in page.inner_text("#details table").split("\n")]
    return {row[0]: row[1] for row in rows if len(row) == 2}


def parse_number(text):
    """Read a number as the page writes it."""
    return float(text.replace(",", "").replace("−", "-"))


def test_the_map_draws_its_controls_change_it_and_a_click_shows_the_ledger(results):
    with open_page(results.folder / "report.html") as page:
        pictures = [map_screenshot(page)]
        assert (np.ptp(pictures[0], axis=2) > 40).mean() > 0.05  # coloured, and not only grey
        for control, index in (("scenario", 1), ("measure", 1), ("horizon", 1)):
            pictures.append(
                map_screenshot(page, lambda c=control, i=index: page.select_option(f"#{c}", index=i))
            )
        pictures.append(map_screenshot(page, lambda: page.check("#saving")))
        pictures.append(map_screenshot(page, lambda: page.press("#turn", "Enter")))
        pictures.append(map_screenshot(page, lambda: page.press("#map canvas", "ArrowLeft")))
        assert all((one != other).any() for one, other in itertools.pairwise(pictures))
        map_screenshot(page, lambda: page.click("#whole"))
        page.click("#map canvas")
        page.wait_for_selector("#details h3")
        assert page.inner_text("#details h3") == SCRIPT
        ledger = results.ledger.query(
            "scenario == @SCRIPT and building_id == @SCRIPT and year < 2030 and module not in "
            "('D', 'biogenic')"
        )
        shown, by_element = read_details(page), ledger.groupby("element")["kgco2e"].sum()
        assert parse_number(shown["Total"]) == approx(by_element.sum(), abs=3)
        for element in ("facade", "windows", "energy"):
            assert parse_number(shown[element.capitalize()]) == approx(by_element[element], abs=0.5)
        heating_kwh = results.energy.query(
            "scenario == @SCRIPT and building_id == @SCRIPT and end_use == 'heating'"
        )["kwh"].sum()
        assert (parse_number(shown["Heating"]), shown["Storeys"]) == (approx(heating_kwh, abs=0.6), "2")
        assert page.inner_text("h1") == SCRIPT
        assert page.locator("img[src=x]").count() == 0
        page.emulate_media(media="print")
        assert page.is_visible("#still img")
        assert not page.is_visible("#map")


def test_a_phone_without_webgl_gets_a_still_map_and_the_numbers_by_keyboard(results):
    with open_page(results.folder / "report.html", ["--disable-3d-apis"], width=375) as page:
        assert page.is_visible("#still img")
        assert not page.is_visible("#map")
        page.fill("#find", FORMULA)
        page.press("#find", "Enter")
        total = results.buildings.query("scenario == @FORMULA and building_id == @FORMULA")[
            "total_kgco2e_50y"
        ].item()
        assert parse_number(read_details(page)["Total"]) == approx(total, abs=4)
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def listed(page):
    return page.locator("#list tbody td:first-child").all_inner_texts()


def test_the_list_sorts_filters_is_tied_to_the_map_and_is_saved(results):
    with open_page(results.folder / "report.html") as page:
        assert listed(page) == [SCRIPT, "c", FORMULA]  # the most first
        page.click("#list th:has-text('kgCO₂e/m²') button")
        assert listed(page)[0] == FORMULA
        before = map_screenshot(page)
        assert (map_screenshot(page, lambda: page.fill("#find", "ONERR")) != before).any()
        assert listed(page) == [SCRIPT]
        page.click("#list tbody button")
        assert page.inner_text("#details h3") == SCRIPT
        page.fill("#find", "")
        with page.expect_download() as download:
            page.click("#save")
        saved = pd.read_csv(download.value.path()).set_index("Building")
        totals = results.buildings.query("building_id == 'c'")["total_kgco2e_50y"].to_numpy() / 1000
        assert saved.loc["c"].iloc[[3, 5]].tolist() == approx([totals[0], totals[0] - totals[1]], abs=0.01)
        assert f"'{FORMULA}" in saved.index


def test_a_saving_is_never_an_empty_map_and_going_back_keeps_controls_and_map_agreed(results):
    with open_page(results.folder / "report.html") as page:
        page.check("#saving")
        assert page.input_value("#scenario") == SCRIPT
        page.select_option("#scenario", index=0)
        assert page.is_visible("#hint")
        page.select_option("#scenario", index=1)
        for leave in (lambda: page.click("nav a[href='#data']"), lambda: page.goto("about:blank")):
            leave()
            page.go_back()
            page.wait_for_selector("#list td")
            assert page.input_value("#scenario") == SCRIPT and page.inner_text("#key").startswith(SCRIPT)


def test_the_page_answers_links_to_its_data_and_prints_on_a_few_pages(results):
    with open_page(results.folder / "report.html") as page:
        paragraphs = page.locator("#answer p").all_inner_texts()
        assert all(SCRIPT in text and FORMULA in text for text in paragraphs[:3])
        assert "of investment" in paragraphs[3] and "The carbon budget is 3,000 tonnes" in paragraphs[4]
        links = {link.get_attribute("href") for link in page.locator("a:not([href^='#'])").all()}
        assert {"results.xlsx", "brief.pdf", "buildings.csv"} <= links <= set(results.manifest["files"])
        assert re.search(r"Electricity\s+0.500\s+0.500\s+\w", page.inner_text("main"))
        assert "energy (B6)" in page.text_content("#sure") and "B4 is renewing" in page.text_content(
            "#method"
        )
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 6


def test_on_a_phone_no_column_is_hidden_and_a_tapped_building_comes_into_view(results):
    with open_page(results.folder / "report.html", width=375) as page:
        assert all(cell.is_visible() for cell in page.locator("#compared ~ .wide th").all())
        map_screenshot(page)
        page.locator("#map").evaluate("map => map.scrollIntoView({ block: 'end' })")
        page.click("#map canvas", delay=600)  # milliseconds, as on a slow machine
        page.wait_for_selector("#details h3", timeout=30_000)
        assert 0 < page.locator("#details h3").bounding_box()["y"] < 900 - 150


def test_the_map_shows_any_future_and_year_with_buildings_as_they_then_stand(run, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.run.draw_figures", lambda *arguments: {})
    actions = [
        {"do": "extend", "where": {"id": "a"}, "year": 2023, "storeys_added": 2},
        {"do": "demolish", "where": {"id": "b"}, "year": 2025},
    ]
    futures = [{"name": "now"}, {"name": "clean", "carbon": {"electricity": 0.1}}]
    study = toy.study(
        toy.house(), toy.house("b", box(60, 0, 70, 8)), actions=actions, future=futures, horizons=[10]
    )
    results = run(study, report=True)
    with open_page(results.folder / "report.html") as page:
        page.select_option("#scenario", "b")
        page.select_option("#future", "clean")
        page.click("#list tbody button:text-is('a')")
        page.click("#whole")
        drawn = {}
        for year in (2022, 2024, 2026):
            pixels = map_screenshot(page, lambda year=year: page.fill("#year", str(year - 2020)))
            drawn[year] = (np.ptp(pixels, axis=2) > 30).sum()
        assert drawn[2022] < drawn[2024] > drawn[2026]
        ledger = results.ledger.query(
            "scenario == 'b' and future == 'clean' and building_id == 'a' and year <= 2026"
        )
        shown = read_details(page)
        assert parse_number(shown["Total"]) == approx(
            ledger.query("module not in ('D', 'biogenic')")["kgco2e"].sum(), abs=1
        )
        assert (shown["Height then, m"], shown["Floor, m²"]) == ("12", "320")


def test_the_brief_is_one_page_with_the_answer_the_cost_and_three_assumptions(results, tmp_path, monkeypatch):
    assert len(re.findall(rb"/Type\s*/Page\b", (results.folder / "brief.pdf").read_bytes())) == 1
    figures = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda figure, *_, **__: figures.append(figure))
    write_brief(results, tmp_path)
    text = " ".join(line.get_text() for line in figures[0].texts)
    assert all(words in text for words in ("The question", "chance", "of investment", "3. "))
    assert all(0.03 < line.get_position()[1] < 0.97 for line in figures[0].texts)


def test_the_report_of_a_take_off(tmp_path):
    assert_report_is_sound(
        urbancarbon.takeoff("zhou", out=tmp_path / "out").folder / "report.html", "The take-off"
    )


def test_a_city_is_summed_in_squares(results, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.map_data.MOST_BYTES", 2000)
    monkeypatch.setattr("urbancarbon.reporting.pages.run.draw_figures", lambda *arguments: {})
    with open_page(write_report(results, tmp_path)) as page:
        assert (np.ptp(map_screenshot(page), axis=2) > 40).mean() > 0.05
        page.fill("#find", "Square 1")
        page.press("#find", "Enter")
        assert read_details(page)["Buildings"] == "3"
        assert parse_number(read_details(page)["Total"]) == approx(
            results.summary["total_kgco2e"].iloc[2], abs=4
        )


def test_each_svg_looks_like_its_png(results, tmp_path):
    (tmp_path / "blank.html").write_text("<body style='margin: 0'><img>")
    with open_page(tmp_path / "blank.html", width=round(style.WIDTH_IN * style.DPI)) as page:
        for path in sorted((results.folder / "figures").glob("*.png")):
            svg = base64.b64encode(path.with_suffix(".svg").read_bytes()).decode("ascii")
            page.locator("img").evaluate(
                "(image, source) => { image.width = innerWidth; image.src = source; return image.decode(); }",
                f"data:image/svg+xml;base64,{svg}",
            )
            png, shown = Image.open(path), Image.open(io.BytesIO(page.locator("img").screenshot()))
            coarse = [
                image.convert("L").reduce(24, (0, 0, png.width, png.height // 24 * 24))
                for image in (png, shown)
            ]
            assert np.abs(np.subtract(*coarse, dtype=int)).max() < 25, path.name


def test_the_exports_keep_text_as_text(results):
    book = openpyxl.load_workbook(results.folder / "results.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert {SCRIPT, FORMULA} <= {cell.value for cell in cells if cell.data_type == "s"}
    summary = pd.read_excel(results.folder / "results.xlsx", "summary")
    assert summary["total_kgco2e"].tolist() == approx(results.summary["total_kgco2e"].tolist())
    assert set(pyogrio.read_dataframe(results.folder / "buildings.gpkg")["building_id"]) == {
        SCRIPT,
        FORMULA,
        "c",
    }
    names = [
        {path.stem for path in (results.folder / "figures").glob(f"*.{kind}")} for kind in ("png", "svg")
    ]
    assert names[0] == names[1] > {"cumulative", "modules", "contributors"}


def test_report_redraws_all_without_the_engine_and_keeps_the_users_files(results, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.execution.pool.Worker", None)
    folder = shutil.copytree(
        results.folder,
        tmp_path / "copy",
        ignore=shutil.ignore_patterns("figures", "*.html", "*.xlsx", "buildings.gpkg"),
    )
    (folder / "notes.txt").write_text("mine")
    assert cli("report", folder)[0] == 0
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    assert files == {*results.manifest["files"], "notes.txt"}
    # The brief, the workbook and the GeoPackage hold the time at which they were written.
    manifest = urbancarbon.load(folder).manifest
    assert manifest | {"sha256": {}} == results.manifest | {"sha256": {}}
    assert manifest["sha256"] == {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in results.manifest["sha256"]
    }
    assert (folder / "report.html").read_bytes() == (results.folder / "report.html").read_bytes()


def test_explain_traces_the_total_to_the_layers(results, cli):
    code, printed = cli("explain", results.folder, "--building", "c", "--horizon", 50)
    total = results.buildings.query("building_id == 'c'")["total_kgco2e_50y"].iloc[0]
    assert code == 0
    assert f"after 50 years: {total:,.0f} kgCO2e" in printed
    assert urbancarbon.explain(results.folder, "c")["kgco2e"].sum() == approx(total)
    # 36 m round and 6 m high, three quarters of it wall; renewed in 2030 and 2060.
    assert "162 m² × 0.03 m × 30 kg/m³ = 145.8 kg (there already, lasts 30 years)" in printed
    assert re.search(r"B4 +production +2030-2060 +291.6 kg × 3 = 874.8", printed)
    code, printed = cli("explain", results.folder, "--building", "cc")
    assert (code, "Did you mean 'c'" in printed) == (2, True)
