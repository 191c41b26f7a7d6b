"""The app's main paths, in Chromium and with the real engine."""

import shutil
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import expect
from shapely import box

import urbancarbon
from tests import toy
from tests.app.driving import JOB_MS, add, enter, serving, settle
from tests.browser import assert_report_is_sound, open_page
from urbancarbon.climate.stations import stations

SCRIPT = "<img src=x onerror=alert(1)>"
HOUSES = [
    toy.house("Old One", year_built=1950, dwellings=1),
    toy.house(SCRIPT, box(30, 0, 40, 8), dwellings=1),
]


def totals_shown(page):
    """Once the charts are of the study as it is saved."""
    version = page.evaluate(
        "import(document.scripts[0].src.replace('app.js', 'study.js')).then(m => m.state.status.version)"
    )
    page.wait_for_selector(f"#live[data-version='{version}'][data-intervals=true]")
    return [float(text.replace(",", "")) for text in page.locator("#so-far .key b").all_inner_texts()]


def test_a_scenario_is_built_run_and_changed_and_the_file_stays_the_truth(tmp_path, run):
    path = toy.study_file(tmp_path, "# Ours\nhorizons = [1, 20]  # as agreed\n", HOUSES)

    def saved():
        return tomllib.loads(path.read_text(encoding="utf-8"))

    with serving(tmp_path, "study.toml") as address, open_page(address, width=1300) as page:
        page.set_default_timeout(JOB_MS)
        page.wait_for_selector("#map[data-frames]")
        page.fill("#find", "old o")
        page.press("#find", "Enter")
        enter(page, "site-corrections-Old\\~32One-storeys", "3")
        assert saved()["site"] == {"corrections": {"Old One": {"storeys": 3}}}

        page.press("#tab-site", "ArrowRight")
        page.press("#f-scenario-add", "Enter")
        enter(page, "scenario-1-name", SCRIPT)
        add(page, "scenario-1-action-add", "retrofit")
        enter(page, "scenario-1-action-0-wall_u", "25")
        expect(page.locator("#f-scenario-1-action-0-wall_u-error")).to_contain_text("'25' is not allowed")
        assert "action" not in saved()["scenario"][1] and "Not saved" in page.inner_text("#saved")
        enter(page, "scenario-1-action-0-wall_u", "0.2")
        add(page, "scenario-1-action-0-where-add", "year_built")
        enter(page, "scenario-1-action-0-where-year_built-max", "1979")
        expect(page.locator("#f-scenario-1-action-0-where-count")).to_have_text("1 building matches.")
        add(page, "scenario-1-action-add", "pv")
        page.click("#f-scenario-1-action-1-where-pick")
        page.click("#whole")
        area = page.locator("#map").bounding_box()
        page.click("#map", position={"x": 0.8 * area["width"], "y": area["height"] / 2})
        page.click("#picked")
        expect(page.locator("#f-scenario-1-action-1-where-count")).to_have_text("1 building matches.")
        assert saved()["scenario"][1]["action"] == [
            {"do": "retrofit", "wall_u": 0.2, "where": {"year_built": {"max": 1979}}},
            {"do": "pv", "where": {"building_id": [SCRIPT]}},
        ]

        page.click("#run")
        page.click("#cancel")
        expect(page.locator("#notice")).to_contain_text("Cancelled")
        page.click("#run")
        page.click("#tab-results")
        for title, start in (("One-page brief", b"%PDF"), ("Workbook", b"PK")):
            with page.expect_download() as download:
                page.click(f"#downloads a:text-is('{title}')")
            assert download.value.path().read_bytes().startswith(start)
        for name in ("report.html", "manifest.json"):
            text = (tmp_path / "results" / "study" / name).read_text(encoding="utf-8")
            assert tmp_path.as_posix() not in text
        with page.expect_popup() as popup:
            page.click("#downloads a:text-is('Report')")
        popup.value.wait_for_selector("#list td")
        popup.value.close()
        first = totals_shown(page)

        footprints = (tmp_path / "site.geojson").read_text(encoding="utf-8")
        assert page.locator("#downloads .stale").count() == 0
        (tmp_path / "site.geojson").write_text(footprints.replace("1950", "1951"), encoding="utf-8")
        expect(page.locator("#downloads .stale")).to_contain_text("These are old")
        (tmp_path / "site.geojson").write_text(footprints, encoding="utf-8")
        expect(page.locator("#downloads .stale")).to_have_count(0)

        page.click("#tab-assumptions")
        enter(page, "carbon-electricity", "2020 = 0.5, 2030 = 0.1")
        expected = run(path).summary.query("horizon_years == 20")["total_kgco2e"] / 1000
        assert totals_shown(page) == pytest.approx(expected.tolist(), abs=0.5) and totals_shown(page) != first
        page.click("#undo")
        expect(page.locator("#f-carbon-electricity")).to_have_value("")
        assert totals_shown(page) == first and "# Ours\nhorizons = [1, 20]  # as agreed" in path.read_text()

        second = page.context.new_page()
        second.goto(page.url)
        enter(second, "carbon-gas", "0.3")
        expect(page.locator("#f-carbon-gas")).to_have_value("0.3")
        path.write_text(path.read_text().replace("gas = 0.3", "gas = 0.25"))
        expect(page.locator("#f-carbon-gas")).to_have_value("0.25")
        page.reload()
        expect(page.locator("#f-carbon-gas")).to_have_value("0.25")
        assert page.locator("img[src=x]").count() == 0


def test_the_charts_show_the_future_that_weighs_most_as_the_report_does(tmp_path):
    futures = "".join(
        f'[[future]]\nname = "{name}"\ncarbon = {{ electricity = {factor} }}\n'
        for name, factor in (("Coal", 0.9), ("Wind", 0.05))
    )
    path = toy.study_file(tmp_path, f"horizons = [20]\n[uncertainty]\ndraws = 0\n{futures}")
    with serving(tmp_path, "study.toml") as address, open_page(f"{address}#assumptions") as page:
        page.set_default_timeout(JOB_MS)
        page.click("#f-future-0-summary")
        add(page, "future-0-more", "weight")
        enter(page, "future-0-weight", "0")
        assert tomllib.loads(path.read_text())["future"][0]["weight"] == 0
        page.click("#run")
        page.click("#tab-results")
        page.wait_for_selector("#downloads")
        folder = tmp_path / "results" / "study"
        tonnes = urbancarbon.load(folder).summary.set_index("future")["total_kgco2e"] / 1000
        assert totals_shown(page) == pytest.approx([tonnes["Wind"]], abs=0.5)
        assert "In the future “Wind”" in page.inner_text("#so-far")
        assert "show the future “Wind”" in (folder / "report.html").read_text(encoding="utf-8")

        page.click("#tab-assumptions")
        enter(page, "future-0-weight", "3")
        assert totals_shown(page) == pytest.approx([tonnes["Coal"]], abs=0.5)

        (folder / "summary.csv").write_text("my notes")
        page.click("#run")
        page.click("#tab-results")
        expect(page.locator("#downloads")).to_contain_text("summary.csv is kept there as summary-yours.csv")
        assert (folder / "summary-yours.csv").read_text() == "my notes"


def test_it_starts_from_dropped_files_or_an_example(tmp_path):
    (tmp_path / "work").mkdir()
    houses = toy.footprints(*HOUSES).drop(columns="height_m").rename(columns={"storeys": "xq"})
    houses.to_crs(4326).to_file(tmp_path / "ward.geojson")
    shutil.copy(next(each.path for each in stations() if each.name == "chicago"), tmp_path / "city.epw")
    with serving(tmp_path / "work") as address, open_page(address) as page:
        page.set_input_files("#files", [tmp_path / "ward.geojson", tmp_path / "city.epw"])
        page.click("#begin")
        expect(page.locator("#legend")).to_have_text("Height guessed (2)")
        page.click("#f-columns-summary")
        enter(page, "columns-storeys", "xq")
        expect(page.locator("#legend")).to_have_text("All read (2)")
        assert 'weather = "city.epw"' in (tmp_path / "work" / "ward.toml").read_text(encoding="utf-8")
        page.click("#other")
        page.click("#example-gas-ban")
        expect(page.locator("#legend")).to_have_text("All read (12)")


def test_a_plan_is_added_once_and_a_second_calibration_is_not_taken_for_the_first(tmp_path):
    houses = [toy.house(f"h{n}", box(50 * n, 0, 50 * n + 10, 8)) for n in range(5)]
    settings = '[calibration]\nparameters = ["equipment_w_m2"]\nfolds = 2\n[optimise]\ndraws = 2\n'
    path = toy.study_file(tmp_path, f"horizons = [30]\n{settings}", houses)
    meters = {
        "building_id": [f"h{n}" for n in range(5)],
        "year": 2020,
        "electricity_kwh": range(11_000, 12_000, 200),
    }
    pd.DataFrame(meters).to_csv(tmp_path / "meters.csv", index=False)
    with serving(tmp_path, "study.toml") as address, open_page(f"{address}#optimise") as page:
        page.set_default_timeout(JOB_MS)
        page.click("#begin-optimise")
        expect(page.locator("#notice")).to_contain_text("optimise needs prices")
        page.click("#f-money")
        enter(page, "optimise-budget", "30000")
        page.click("#begin-optimise")
        page.dblclick("#use-plan")
        page.wait_for_selector("#f-scenario-1-summary")
        page.click("#tab-optimise")
        expect(page.locator("#outcome")).to_contain_text("The study has this plan")
        assert len(tomllib.loads(path.read_text())["scenario"]) == 2 and not page.locator("#use-plan").count()
        page.click("#tab-scenarios")
        plan, totals = urbancarbon.load(tmp_path / "results" / "study-plan"), totals_shown(page)
        assert totals[0] - totals[1] == pytest.approx(plan.plan["saving_kgco2e"].sum() / 1000, abs=1)

        page.click("#tab-calibrate")
        page.set_input_files("#meters", tmp_path / "meters.csv")
        expect(page.locator("#f-calibration-metered")).to_have_value("meters.csv")
        page.click("#begin-calibrate")
        page.click("#use-calibration")
        expect(page.locator("#outcome")).to_contain_text("The study uses this calibration")
        assert 'library = "results/study-calibrated"' in path.read_text()

        page.click("#tab-results")
        page.click("#run")
        page.wait_for_selector("#downloads")
        first = totals_shown(page)
        pd.DataFrame(meters | {"electricity_kwh": range(14_000, 15_000, 200)}).to_csv(
            tmp_path / "meters.csv", index=False
        )
        page.click("#tab-calibrate")
        page.click("#begin-calibrate")
        expect(page.locator("#outcome")).to_contain_text("still use an earlier calibration")
        page.click("#tab-results")
        assert totals_shown(page) == first
        expect(page.locator("#downloads .stale")).to_have_count(
            0
        )  # once the changed meters have been looked at
        page.click("#tab-calibrate")
        page.click("#use-calibration")
        settle(page)
        page.click("#tab-results")
        expect(page.locator("#downloads .stale")).to_contain_text("These are old")
        page.click("#run")
        expect(page.locator("#downloads .stale")).to_have_count(0)
        assert totals_shown(page)[0] > first[0]
    assert_report_is_sound(plan.folder / "report.html", "Beside simple rules")
    assert_report_is_sound(tmp_path / "results" / "study-calibrated" / "report.html", "The calibration")


def test_a_section_stays_unfolded_if_the_form_is_drawn_again_at_once(tmp_path):
    toy.study_file(tmp_path, '[[future]]\nname = "Wind"\n')
    with serving(tmp_path, "study.toml") as address, open_page(f"{address}#assumptions") as page:
        page.wait_for_selector("#f-future-0-summary", timeout=JOB_MS)
        is_open = page.evaluate(
            """import(document.scripts[0].src.replace('app.js', 'study.js')).then(({ emit }) => {
                const summary = () => document.getElementById('f-future-0-summary');
                summary().click();
                emit('redraw');
                return summary().parentElement.open;
            })"""
        )
        assert is_open
