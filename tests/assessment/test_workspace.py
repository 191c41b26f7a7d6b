"""A workspace that is used again gives what a new one gives, and redoes only what a change touches."""

import shutil
from collections import Counter

import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError, Workspace
from urbancarbon.accounting import accountant
from urbancarbon.assessment.inputs import sites
from urbancarbon.scenario import plot

TABLES = ("summary", "annual", "buildings", "states", "findings")
HOUSES = [toy.house("a", year_built=1950, ward="x"), toy.house("b", box(10, 0, 20, 8), ward="y")]
INSULATE = {"do": "retrofit", "wall_u": 0.2}
BUILD = {"do": "build", "footprints": toy.footprints(toy.house("c", box(500, 0, 510, 8)))}
STUDY = toy.study(*HOUSES, actions=[INSULATE], library=toy.WHOLE_LIFE, uncertainty={"draws": 200})


def with_actions(*lists):
    return [{"name": "a"}, *({"name": f"s{n}", "action": actions} for n, actions in enumerate(lists))]


# Each key of a study with the values that it may take. Few of them need the engine, which keeps this quick.
CHANGES = {
    "footprints": [STUDY["footprints"], toy.footprints(HOUSES[0], HOUSES[1] | {"year_built": 2024})],
    "context": [None, toy.footprints(toy.house("far", box(0, 900, 10, 910)))],
    "weather": ["chicago", {"from": "chicago", "warmer_k": 2}],
    "library": [toy.WHOLE_LIFE, toy.LIBRARY],
    "start_year": [2020, 2022],
    "horizons": [[1, 10, 50], [5, 50], [20]],
    "stock": ["existing", "new"],
    "districts": [None, "ward"],
    "renew_structure": [False, True],
    "columns": [{}, {"year_built": ""}],
    "carbon": [
        {},
        {"electricity": 0.1},
        {"electricity": {2020: "US", 2050: 0.05}, "gas": 0.3, "budget_tco2e": 100},
        {"electricity": pd.DataFrame({"kgco2e_kwh": [0.1, 0.9] * 4380})},
        {"electricity": pd.DataFrame({"kgco2e_kwh": [0.9, 0.1] * 4380})},
        {"exclude_end_uses": ["equipment"]},
        {"net_exports": True},
    ],
    "embodied": [
        {},
        {"renewals": "fractional"},
        {"production_technology": {2050: 0.5}},
        {"materials": pd.DataFrame([{"name": "brick", "unit": "kg", "a1a3_kgco2e": 0.9}])},
    ],
    "uncertainty": [{"draws": 0}, {"draws": 200}, {"draws": 200, "seed": 1, "life": 0.1}],
    "money": [None, {}, {"discount_rate": 0.1, "energy": {"gas": 0.2}}],
    "elsewhere": [None, {"upfront_kgco2e": 9000, "yearly_kgco2e": 900, "price": 1, "yearly_cost": 1}],
    "future": [
        [],
        [{"name": "now"}, {"name": "clean", "carbon": {"electricity": 0.01}}],
        [{"name": "warm", "weather": {2040: {"warmer_k": 2}}}],
    ],
    "scenario": [
        with_actions([INSULATE]),
        with_actions([INSULATE | {"year": 2030}]),
        with_actions([INSULATE], [{"do": "pv"}, {"do": "system", "heating": "heat pump"}]),
        with_actions([{"do": "pv"}], [INSULATE]),
        with_actions([INSULATE | {"order": "worst", "rate": 0.5}]),
        with_actions([{"do": "rebuild", "where": {"id": "a"}, "year": 2030}], [INSULATE]),
        with_actions([BUILD | {"year": 2030}], [{"do": "code", "upfront_cap_kgco2e_m2": 1}, BUILD]),
    ],
}
BAD_CHANGES = [
    {"carbon": {"electricity": 400}},
    {"carbon": {"electricity": "Atlantis"}},
    {"weather": "nowhere"},
    {"library": "nonesuch"},
    {"footprints": "missing.gpkg"},
    {"districts": "nonesuch"},
    {"horizon": 5},
    {"money": {"materials": {"unobtainium": 1}}},
    {"embodied": {"end_of_life": {"unobtainium": {"landfill": 1}}}},
    {"scenario": with_actions([INSULATE], [{"do": "retrofit", "glazing": "nonesuch"}])},
    {"scenario": with_actions([{"do": "operate", "heating_setpoint_c": 40}])},
    {"scenario": with_actions([BUILD | {"footprints": toy.footprints(toy.house("c"))}])},
]
SOME_CHANGES = st.lists(st.sampled_from(list(CHANGES)), min_size=1, max_size=3, unique=True).flatmap(
    lambda keys: st.fixed_dictionaries({key: st.sampled_from(CHANGES[key]) for key in keys})
)


def assert_same(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True, obj=name)


@pytest.fixture(scope="module")
def reused():
    return Workspace(STUDY)


@settings(max_examples=12, phases=[Phase.generate])
@given(st.lists(st.tuples(SOME_CHANGES, st.none() | st.sampled_from(BAD_CHANGES)), min_size=4, max_size=4))
def test_a_reused_workspace_gives_what_a_new_one_gives(reused, steps):
    study = STUDY
    for change, bad_change in steps:
        study = study | change
        if bad_change:
            with pytest.raises(InputError):
                reused.assess(study | bad_change)
        assert_same(reused.assess(study), Workspace(study).assess())


@pytest.mark.parametrize("change", BAD_CHANGES)
def test_a_bad_change_leaves_the_workspace_usable(reused, change):
    before = reused.assess()
    with pytest.raises(InputError):
        reused.assess(STUDY | change)
    assert_same(reused.assess(), before)


def test_the_tables_are_those_of_the_result_folder_and_nothing_is_written(run, tmp_path, monkeypatch):
    keys = ("districts", "money", "elsewhere", "future", "scenario")
    study = STUDY | {key: CHANGES[key][-1] for key in keys}
    monkeypatch.chdir(tmp_path)
    assessment = Workspace(study).assess()
    assert not list(tmp_path.iterdir())
    results = run(study)
    assert_same(assessment, results)
    for name in ("districts", "draws"):
        pd.testing.assert_frame_equal(getattr(assessment, name), getattr(results, name), check_exact=True)
    with pytest.raises(InputError, match="Give a scenario a sweep"):
        _ = assessment.sweeps


@pytest.mark.parametrize(
    ("change", "redone"),
    [
        ({"name": "Another", "uncertainty": {"seed": 3}}, {}),
        ({"districts": "ward"}, {"PlotAccount": 4}),  # whose hours give each district's peak
        ({"carbon": {"electricity": {2020: 0.4, 2050: 0}}}, {}),
        ({"future": CHANGES["future"][1]}, {}),
        ({"money": {}}, {"PlotAccount": 4}),
        (
            {"scenario": [*STUDY["scenario"], {"name": "c", "action": [{"do": "pv"}]}]},
            {"follow": 2, "PlotAccount": 2},
        ),
        ({"embodied": CHANGES["embodied"][-1]}, {"follow": 4, "PlotAccount": 4}),
        ({"site": {"clip": [-88, 41, -87, 42]}}, {"build_site": 1, "follow": 4, "PlotAccount": 4}),
    ],
)
def test_only_what_a_change_touches_is_redone(change, redone, monkeypatch):
    workspace, calls = Workspace(STUDY), Counter()
    workspace.assess()
    for module, name in ((sites, "build_site"), (plot.Plots, "follow"), (accountant, "PlotAccount")):

        def counted(*arguments, name=name, real=getattr(module, name), **named):  # noqa: B008
            calls[name] += 1
            return real(*arguments, **named)

        monkeypatch.setattr(module, name, counted)
    assert workspace.assess(STUDY | change).engine_runs == 0
    assert calls == redone


def test_edits_to_files_and_tables_are_seen(tmp_path):
    base = shutil.copytree(toy.LIBRARY, tmp_path / "base")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "library.toml").write_text('format = 1\nextends = "../base"')
    (tmp_path / "grid.csv").write_text("year,kgco2e_kwh\n2020,0.5\n")
    file = toy.study_file(tmp_path, 'stock = "new"\ncarbon.electricity = "grid.csv"')
    file.write_text(file.read_text().replace(toy.LIBRARY.as_posix(), "mine"))
    workspace = Workspace(file)
    totals = [workspace.assess().summary["total_kgco2e"].iloc[-1]]
    for path, old, new in (
        (tmp_path / "grid.csv", "0.5", "0.6"),
        (base / "materials.csv", ",0.2,", ",0.3,"),
        (tmp_path / "site.geojson", '"house"', '"office"'),
        (file, '"new"', '"existing"'),
    ):
        path.write_text(path.read_text().replace(old, new))
        assert_same(assessment := workspace.assess(), Workspace(file).assess())
        totals.append(assessment.summary["total_kgco2e"].iloc[-1])
    assert len(set(totals[:3])) == 3
    footprints = toy.footprints()
    workspace.assess(study := dict(workspace.study) | {"footprints": footprints})
    footprints.loc[0, "year_built"] = 1990
    assert workspace.assess(study).states["year_built"].tolist() == [1990]


def test_a_changed_table_or_a_cleared_cache_changes_no_later_assessment(tmp_path):
    workspace = Workspace(study := toy.study(), cache=tmp_path)
    first = workspace.assess()
    assert first.engine_runs == 1
    first.buildings.loc[:, "floor_area_m2"] = first.annual.loc[:, "total_kgco2e"] = 0.0
    assert_same(workspace.assess(), Workspace(study).assess())
    urbancarbon.cache(cache=tmp_path, clear=True)
    assert_same(workspace.assess(study | {"money": {}}), Workspace(study | {"money": {}}).assess())


def test_a_building_that_fails_in_a_new_scenario_leaves_the_totals_that_were_kept(tmp_path, monkeypatch):
    workspace = Workspace(toy.study(*HOUSES), cache=tmp_path)
    assert set(workspace.assess().summary["buildings_counted"]) == {2}
    monkeypatch.setenv("URBANCARBON_TIMEOUT_S", "0.01")
    summary = workspace.assess(toy.study(*HOUSES, actions=[INSULATE | {"where": {"id": "a"}}])).summary
    assert (summary[["buildings_counted", "buildings_failed"]] == 1).all(axis=None)


def test_a_sample_is_drawn_once_for_any_grid(run):
    houses = [toy.house(str(n), box(30 * n, 0, 30 * n + 8 + n / 4, 8)) for n in range(16)]
    workspace = Workspace(study := toy.study(*houses), sample=10)
    assert "emulated" in set(workspace.assess().buildings["source"])
    clean = study | {"carbon": {"electricity": 0.01}}
    assert_same(workspace.assess(clean), run(clean, sample=10))


def test_a_scenario_that_has_changed_nothing_yet_saves_exactly_nothing():
    late = with_actions([INSULATE | {"year": 2040}, {"do": "rebuild", "year": 2045}])
    early = (
        Workspace(STUDY | {"scenario": late})
        .assess()
        .summary.query("scenario == 's0' and horizon_years < 20")
    )
    assert (early[["change_kgco2e", "change_low_kgco2e", "probability_beats_baseline"]] == 0).all(axis=None)
    assert early[["payback_year", "payback_low_year"]].isna().all(axis=None)
