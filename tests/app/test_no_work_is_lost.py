"""The app keeps what the user has entered, and acts on what was meant. In Chromium, with no engine run."""

import itertools
import re
import tomllib

import geopandas as gpd
import pytest
from playwright.sync_api import expect
from shapely import box

import urbancarbon
from tests import toy
from tests.app.driving import add, click, enter, find, serving, settle
from tests.browser import open_page
from urbancarbon.climate.stations import stations

HOUSES = [toy.house(name, box(30 * n, 0, 30 * n + 10, 8)) for n, name in enumerate("abc")]
EPW = next(station.path for station in stations() if station.name == "chicago")
SCENARIOS = """
[[scenario]]
name = "Leave"

[[scenario]]
name = "Solar"
[[scenario.action]]
do = "pv"

[[scenario]]
name = "Clear"
[[scenario.action]]
do = "demolish"

[[scenario]]
name = "Renew"
[[scenario.action]]
do = "rebuild"
"""
PRICES = """
[money]  # from the treasurer
currency = "EUR"
# the tariff of March
energy = { electricity = 0.31, gas = 0.12 }

[money.works]
wall = 110
"""


class App:
    """One server and one browser for all tests. Each test has studies and tabs of its own."""

    def __init__(self, folder, address, context):
        self.folder, self.address, self.context, self._numbers = folder, address, context, itertools.count()
        self.header = (folder / "study.toml").read_text(encoding="utf-8")

    def write(self, text="", header=None):
        path = self.folder / f"study{next(self._numbers)}.toml"
        path.write_text((header or self.header) + text, encoding="utf-8")
        return path

    def open(self, path, step):
        api = self.address.replace("?token=", "") + "/api/open"
        assert self.context.request.post(api, data={"study": path.name}).json()["file"] == path.name
        return self.tab(step)

    def tab(self, step):
        page = self.context.new_page()
        page.goto(f"{self.address}#{step}")
        expect(page.locator("#saved")).to_contain_text("Saved in")
        return page


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    toy.study_file(folder, "horizons = [10]\n", HOUSES)
    with serving(folder, "study.toml") as address, open_page(address, arguments=(), width=1300) as page:
        page.close()
        yield App(folder, address, page.context)


@pytest.fixture
def app(served):
    yield served
    for page in served.context.pages:
        page.close()


def saved(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def names(path):
    return [scenario["name"] for scenario in saved(path)["scenario"]]


def correct(page, building_id, storeys):
    find(page, building_id)
    enter(page, f"site-corrections-{building_id}-storeys", storeys)


def unfold(page, *sections):
    for section in sections:
        page.click(f"#f-{section}-summary")


def switch_to(page, path):
    page.click("#other")
    page.click(f"[id='study-{path.name}']")
    expect(page.locator("#title")).to_have_text(path.name)


def test_the_field_of_corrections_has_those_made_on_cards(app):
    page = app.open(path := app.write("[site.corrections]\na = { storeys = 3 }\n"), "site")
    unfold(page, "files")
    correct(page, "b", "4")
    correct(page, "c", "5")
    enter(page, "site-corrections", page.input_value("#f-site-corrections").replace("= 5", "= 6"))
    assert saved(path)["site"]["corrections"] == {
        "a": {"storeys": 3},
        "b": {"storeys": 4},
        "c": {"storeys": 6},
    }
    expect(page.locator("#f-site-corrections-c-storeys")).to_have_value("6")


def test_valid_corrections_are_saved_beside_a_refused_one_which_waits_for_its_study(app):
    other, page = app.write(), app.open(path := app.write(), "site")
    for building_id, storeys in zip("abc", "045", strict=True):
        correct(page, building_id, storeys)
    expect(page.locator("#f--error")).to_contain_text("corrections > a > storeys")
    switch_to(page, other)
    assert saved(path)["site"]["corrections"] == {"b": {"storeys": 4}, "c": {"storeys": 5}}
    expect(page.locator("#notice")).to_contain_text(f"A change to {path.name} is not saved")
    correct(page, "b", "7")
    assert saved(other)["site"]["corrections"] == {"b": {"storeys": 7}}

    switch_to(page, path)
    find(page, "a")
    expect(page.locator("#f-site-corrections-a-storeys")).to_have_value("0")
    click(page, "#f-site-corrections-a-storeys-error button")
    expect(page.locator("#saved")).to_have_text(f"Saved in {path.name}")


def test_a_fault_stays_at_its_field_and_the_others_are_saved(app):
    page = app.open(path := app.write(), "scenarios")
    click(page, "#f-scenario-add")
    add(page, "scenario-1-action-add", "retrofit")
    for key, text in {"wall_u": "abc", "roof_u": "0.2", "window_u": "99", "year": "2022"}.items():
        enter(page, f"scenario-1-action-0-{key}", text)
    assert saved(path)["scenario"][1]["action"] == [{"do": "retrofit", "roof_u": 0.2, "year": 2022}]
    marked = page.locator("[aria-invalid]")
    assert [each.input_value() for each in marked.all()] == ["abc", "99"]
    expect(page.locator("#f-scenario-1-action-0-wall_u-error")).to_contain_text("'abc' is not allowed")
    assert "Not saved" in page.inner_text("#saved")

    click(page, "#undo")
    assert saved(path)["scenario"][1]["action"] == [{"do": "retrofit", "roof_u": 0.2}]
    enter(page, "scenario-1-action-0-wall_u", "0.3")
    assert saved(path)["scenario"][1]["action"][0]["wall_u"] == 0.3 and marked.count() == 1


def test_unfinished_actions_hold_up_nothing_and_keep_their_places(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    unfold(page, "scenario-1")
    for action in ("retrofit", "retrofit", "battery", "grow"):
        add(page, "scenario-1-action-add", action)
    enter(page, "scenario-1-action-2-year", "2025")
    enter(page, "scenario-1-action-1-wall_u", "0.2")
    enter(page, "scenario-1-action-4-use", "house")
    enter(page, "scenario-1-action-4-homes_a_year", "1")
    actions = saved(path)["scenario"][1]["action"]
    assert [action["do"] for action in actions] == ["pv", "retrofit", "battery", "grow"]
    expect(page.locator("#f-scenario-1-action-2-error")).to_contain_text("no target")
    enter(page, "scenario-1-action-2-roof_u", "0.1")
    actions.insert(2, {"do": "retrofit", "year": 2025, "roof_u": 0.1})
    assert saved(path)["scenario"][1]["action"] == actions

    add(page, "scenario-1-action-add", "retrofit")
    click(page, "#f-scenario-1-action-5-remove")
    expect(page.locator("#saved")).to_have_text(f"Saved in {path.name}")


def test_a_study_without_its_footprints_has_no_map(app):
    lost = app.write(header=app.header.replace("site.geojson", "gone.geojson"))
    page = app.open(app.write(), "site")
    find(page, "a")
    switch_to(page, lost)
    expect(page.locator("#panel")).to_contain_text("gone.geojson does not exist")
    expect(page.locator("#map")).to_be_hidden()
    assert page.locator("#building").count() == page.locator("#legend *").count() == 0
    unfold(page, "files")
    enter(page, "footprints", "site.geojson")
    expect(page.locator("#legend")).to_have_text("All read (3)")


def test_a_pick_goes_to_its_own_action_or_ends_with_it(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    page.wait_for_selector("#map[data-frames]")
    unfold(page, "scenario-1", "scenario-2", "scenario-2-action-0")
    page.click("#f-scenario-2-action-0-where-pick")
    find(page, "b")
    click(page, "#f-scenario-1-remove")
    expect(page.locator("#picking")).to_contain_text("1 picked for “Demolish” in “Clear”")
    click(page, "#picked")
    assert [scenario.get("action") for scenario in saved(path)["scenario"][1:]] == [
        [{"do": "demolish", "where": {"building_id": ["b"]}}],
        [{"do": "rebuild"}],
    ]
    page.click("#f-scenario-1-action-0-where-pick")
    click(page, "#f-scenario-1-remove")
    expect(page.locator("#picking")).to_be_hidden()


def test_a_pick_of_no_building_means_none(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    page.wait_for_selector("#map[data-frames]")
    unfold(page, "scenario-2", "scenario-2-action-0")
    page.click("#f-scenario-2-action-0-where-pick")
    click(page, "#picked")
    expect(page.locator("#f-scenario-2-action-0-where-count")).to_have_text("0 buildings match.")
    timelines = toy.plan(path).timelines
    assert [len(timelines["Clear"][name]) for name in "abc"] == [
        len(timelines["Leave"][name]) for name in "abc"
    ]
    assert saved(path)["scenario"][2]["action"][0]["where"] == {"building_id": []}


def test_leaving_a_pick_unused_brings_a_question(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    page.wait_for_selector("#map[data-frames]")
    unfold(page, "scenario-3", "scenario-3-action-0")
    page.click("#f-scenario-3-action-0-where-pick")
    find(page, "c")
    for way_out in ("#run", "#other", "#tab-site"):
        page.click(way_out)
        expect(page.locator("#question")).to_contain_text("picked 1 building for “Rebuild” in “Renew”")
        page.click("#keep-picking")
        expect(page.locator("#question")).to_have_count(0)
        assert page.is_visible("#picked") and page.is_hidden("#job") and page.url.endswith("#scenarios")
    page.click("#tab-assumptions")
    page.click("#use-pick")
    page.wait_for_selector("#f-carbon-gas")
    settle(page)
    assert saved(path)["scenario"][3]["action"] == [{"do": "rebuild", "where": {"building_id": ["c"]}}]


def test_a_double_click_removes_or_adds_once(app):
    text = "".join(f'[[scenario]]\nname = "{name}"\n' for name in "ABCD")
    page = app.open(path := app.write(text), "scenarios")
    page.set_viewport_size({"width": 1300, "height": 3000})
    unfold(page, "scenario-1", "scenario-2", "scenario-3")
    page.dblclick("#f-scenario-1-remove")
    settle(page)
    assert names(path) == ["A", "C", "D"]
    page.dblclick("#f-scenario-add")
    settle(page)
    assert names(path) == ["A", "C", "D", "Scenario 4"]


@pytest.mark.parametrize("name", ["clicked", "pressed"])
def test_a_study_is_started_once(app, tmp_path, name):
    toy.footprints(*HOUSES).to_crs(4326).to_file(tmp_path / f"{name}.geojson")
    page = app.open(app.write(), "site")
    page.click("#other")
    page.set_input_files("#files", tmp_path / f"{name}.geojson")
    expect(page.locator("#begin")).to_be_enabled()
    if name == "clicked":
        page.dblclick("#begin")
    else:
        page.press("#begin", "Enter")
        page.keyboard.press("Enter")
    expect(page.locator("#saved")).to_have_text(f"Saved in {name}.toml")
    assert [path.name for path in app.folder.glob(f"{name}*.toml")] == [f"{name}.toml"]


def test_prices_come_back_with_their_comments_also_in_a_later_visit(app):
    page = app.open(path := app.write(PRICES), "assumptions")
    before = saved(path)["money"]
    click(page, "#f-money")
    assert "money" not in saved(path)
    enter(page, "carbon-gas", "0.3")
    page = app.open(path, "assumptions")
    click(page, "#f-money")
    assert saved(path)["money"] == before and page.input_value("#f-money-currency") == "EUR"
    text = path.read_text(encoding="utf-8")
    assert text.count("# from the treasurer") == text.count("# the tariff of March") == 1


def test_what_is_on_by_default_can_be_switched_off(app):
    page = app.open(path := app.write(header=app.header.replace("warming = false\n", "")), "assumptions")
    for key in ("elsewhere", "habits", "warming"):
        add(page, "-more-carbon", key)
    for key in ("net_exports", "upstream"):
        add(page, "carbon-more", key)
    for switch in ("#f-elsewhere", "#f-habits"):
        assert page.is_checked(switch)
        click(page, switch)
    assert page.inner_text("#f-carbon-net_exports option:checked") == "Yes (the default)"
    page.select_option("#f-carbon-net_exports", "false")
    enter(page, "warming", "false")
    enter(page, "carbon-upstream", "false")
    keys = saved(path)
    assert [keys["elsewhere"], keys["habits"], keys["warming"], *keys["carbon"].values()] == [False] * 5
    click(page, "#f-elsewhere")
    assert "elsewhere" not in saved(path)


def test_the_comments_of_a_new_study_outlast_its_starter_scenario(app):
    path = urbancarbon.init(app.folder / "site.geojson", out=app.folder / "starter.toml", quiet=True)
    before = path.read_text(encoding="utf-8")
    starter = re.search(r'\[\[scenario]]\nname = "Insulate"\n(.+\n)+\n', before)[0]
    page = app.open(path, "scenarios")
    unfold(page, "scenario-1")
    click(page, "#f-scenario-1-remove")
    assert path.read_text(encoding="utf-8").split() == before.replace(starter, "").split()


def test_removing_the_first_scenario_says_which_is_the_baseline(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    unfold(page, "scenario-0")
    click(page, "#f-scenario-0-remove")
    expect(page.locator("#notice")).to_contain_text("“Solar” becomes the baseline")
    click(page, "#undo")
    assert names(path)[0] == "Leave"


def test_typing_goes_on_while_a_second_tab_saves(app):
    page = app.open(path := app.write(), "assumptions")
    second = app.tab("assumptions")
    page.type("#f-carbon-gas", "0.2")
    enter(second, "carbon-electricity", "0.4")
    expect(page.locator("#f-carbon-electricity")).to_have_value("0.4")
    assert saved(path)["carbon"] == {"electricity": 0.4}
    page.keyboard.type("5")
    page.keyboard.press("Tab")
    settle(page)
    assert saved(path)["carbon"] == {"electricity": 0.4, "gas": 0.25}
    assert page.input_value("#f-carbon-gas") == "0.25"

    page.fill("#f-carbon-gas", "0.21")
    expect(second.locator("#f-carbon-gas")).to_have_value("0.25")
    enter(second, "carbon-gas", "0.3")
    expect(page.locator("#notice")).to_contain_text("You were typing “0.21”")
    assert page.input_value("#f-carbon-gas") == "0.3" and saved(path)["carbon"]["gas"] == 0.3


def test_typing_follows_its_scenario_when_one_above_is_removed_elsewhere(app):
    page = app.open(path := app.write(SCENARIOS), "scenarios")
    unfold(page, "scenario-2", "scenario-2-action-0")
    page.type("#f-scenario-2-action-0-year", "2025")
    path.write_text(re.sub(r'\[\[scenario]]\nname = "Solar"\n.*\n.*\n', "", path.read_text()))
    page.keyboard.press("Tab")
    expect(page.locator("#f-scenario-1--title")).to_have_text("Clear")
    settle(page)
    actions = [scenario.get("action") for scenario in saved(path)["scenario"]]
    assert actions == [None, [{"do": "demolish", "year": 2025}], [{"do": "rebuild"}]]
    assert page.input_value("#f-scenario-1-action-0-year") == "2025"


def test_a_point_that_may_separate_thousands_brings_a_question(app):
    page = app.open(path := app.write("[money]\n" + SCENARIOS), "optimise")
    enter(page, "optimise-budget", "100.000")
    expect(page.locator("#f-optimise-budget-error")).to_contain_text("Is 100.000 meant as 100000 or as 100?")
    assert "optimise" not in saved(path)
    enter(page, "optimise-budget", "100000")
    assert saved(path)["optimise"] == {"budget": 100_000}

    page.click("#tab-assumptions")
    enter(page, "carbon-electricity", "1.125")  # no grid has 1125 kgCO2e/kWh
    assert saved(path)["carbon"] == {"electricity": 1.125}


def test_the_user_chooses_among_dropped_files_that_could_be_the_buildings(app, tmp_path):
    toy.footprints(toy.house("all", box(-5, -5, 90, 20))).to_crs(4326).to_file(tmp_path / "area.geojson")
    toy.footprints(*HOUSES).to_crs(4326).to_file(tmp_path / "homes.geojson")
    page = app.open(app.write(), "site")
    page.click("#other")
    page.set_input_files("#files", [tmp_path / "area.geojson", tmp_path / "homes.geojson"])
    page.wait_for_selector("#choose-footprints")
    assert page.is_disabled("#begin")
    page.select_option("#choose-footprints", "homes.geojson")
    page.click("#begin")
    expect(page.locator("#title")).to_have_text("homes")
    expect(page.locator("#legend")).to_have_text("All read (3)")


def test_a_site_far_from_any_station_asks_for_its_weather(app, tmp_path):
    in_oslo = toy.footprints(*HOUSES).set_crs("+proj=tmerc +lat_0=59.9 +lon_0=10.7", allow_override=True)
    in_oslo.to_crs(4326).to_file(tmp_path / "oslo.geojson")
    page = app.open(app.write(), "site")
    page.click("#other")
    page.set_input_files("#files", tmp_path / "oslo.geojson")
    page.click("#begin")
    expect(page.locator("#notice")).to_contain_text("Drop an EPW file")
    assert not (app.folder / "oslo.toml").exists()
    page.set_input_files("#files", EPW)
    expect(page.locator("#dropped")).to_contain_text(EPW.name)
    page.click("#begin")
    expect(page.locator("#title")).to_have_text("oslo")
    assert saved(app.folder / "oslo.toml")["weather"] == EPW.name


def test_a_dropped_city_energy_analyst_scenario_gives_its_buildings(app, shared_data):
    scenario = shared_data / "footprints" / "cea-zug"
    page = app.open(app.write(), "site")
    page.click("#other")
    page.set_input_files("#files", [*sorted(scenario.iterdir()), EPW])
    page.click("#begin")
    expect(page.locator("#title")).to_have_text("zone")
    expect(page.locator(".figures b").first).to_have_text(str(len(gpd.read_file(scenario / "zone.shp"))))
