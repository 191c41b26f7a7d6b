"""Buildings that share an engine run: each keeps its own loads, errors and failure."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from tests.energyplus.test_physics import CHICAGO_EPW
from urbancarbon.energyplus.engine import EngineError, simulate
from urbancarbon.energyplus.pack import packed, simulate_pack
from urbancarbon.energyplus.physics import OpaqueConstruction, ThermalLayer
from urbancarbon.execution.demands import make_packs
from urbancarbon.execution.pool import Pool, Task, Worker
from urbancarbon.execution.stored_demand import unpack_demand

LIGHT = OpaqueConstruction((ThermalLayer(6), ThermalLayer(0.02, 0.003, 500, 1000)))
HEAVY = OpaqueConstruction((ThermalLayer(3), ThermalLayer(0.25, 0.5, 2400, 1000)))


def changed(job, **physics):
    return replace(job, physics=replace(job.physics, **physics))


@pytest.fixture(scope="module")
def house():
    return toy.job(toy.study())


@pytest.fixture(scope="module")
def unlike(house):
    """They differ in their ground, in how soon they settle, in their systems and in their shadows' length."""
    tower = toy.job(toy.study(toy.house(outline=box(0, 0, 30, 30), storeys=40)))
    tower = replace(tower, resolution=house.resolution)  # a study would run it singly
    light = dict.fromkeys(("wall", "roof", "floor", "slab", "partition"), LIGHT)
    return [
        changed(tower, ventilation_l_s_m2=1, economizer=True, heat_recovery=0.7),
        changed(house, cooling_c=(30,) * 168, shgc=0.15),  # which leaves a very small load
        changed(house, **light, window_ratio=0.8, shading=0.7),
        changed(house, wall=HEAVY, floor=HEAVY, floats=True, operative=True, open_windows_ach=2),
    ]


def test_no_result_depends_on_its_pack(unlike, tmp_path):
    models = [job.model() for job in unlike]
    together = simulate_pack(models, CHICAGO_EPW, tmp_path)
    assert 0 < together[1].cooling_kwh.sum() < 0.02 * together[1].heating_kwh.sum()
    assert [demand.warmest_c is not None for demand in together] == [False, False, False, True]
    for model, in_pack in zip(models, together, strict=True):
        [alone] = simulate_pack([model], CHICAGO_EPW, tmp_path)
        for name in ("heating_kwh", "cooling_kwh"):
            hours = getattr(alone, name)
            assert getattr(in_pack, name).sum() == approx(hours.sum(), rel=1e-5)
            assert getattr(in_pack, name) == approx(hours, abs=5e-4 * float(hours.max()))
        assert in_pack.severe_errors == ""
    assert in_pack.warmest_c == approx(alone.warmest_c, abs=0.11)


def test_a_pack_has_the_ground_and_the_warm_up_of_a_buildings_own_model(unlike, tmp_path):
    """Heavy floors keep the heat that they start with for weeks, so January shows any difference."""
    model = unlike[-1].model()
    own, [in_pack] = simulate(model, CHICAGO_EPW, tmp_path), simulate_pack([model], CHICAGO_EPW, tmp_path)
    for hours in (744, 8760):
        assert in_pack.heating_kwh[:hours].sum() == approx(own.heating_kwh[:hours].sum(), rel=5e-4)


def test_models_of_two_terrains_are_not_packed(house):
    with pytest.raises(ValueError, match="same settings"):
        packed([changed(house, terrain=terrain).model() for terrain in (0, 1)])


def test_a_severe_error_goes_to_its_own_building(house, tmp_path):
    spoilt = house.model()
    spoilt["Shading:Building:Detailed"] = {
        "Bent": {
            "vertices": [
                {f"vertex_{axis}_coordinate": value for axis, value in zip("xyz", corner, strict=True)}
                for corner in ((0, -9, 5), (0, -9, 0), (9, -9, 0), (9, -12, 5))
            ]
        }
    }
    with pytest.raises(EngineError, match="B1 BENT"):
        simulate_pack([house.model(), spoilt], CHICAGO_EPW, tmp_path)
    [alone] = simulate_pack([spoilt], CHICAGO_EPW, tmp_path)
    assert '"BENT"' in alone.severe_errors


def test_a_pack_is_one_run_and_one_that_fails_is_run_singly(house, monkeypatch):
    run, sizes = Worker.run, []
    monkeypatch.setattr(Worker, "run", lambda self, jobs, s: sizes.append(len(jobs)) or run(self, jobs, s))
    jobs = {"a": house, "b": changed(house, shgc=0.2), "bad": changed(house, shgc=5)}
    a, b, bad = (Task(key, job, CHICAGO_EPW.read_bytes(), 1) for key, job in jobs.items())
    with Pool(1) as pool:
        first, _ = pool.run([[a, b]])
        failed, again = pool.run([[bad, a]])
    assert sizes == [2, 2, 1, 1, 1]
    assert (failed.key, failed.packed_demand) == ("bad", None)
    assert "solar_heat_gain_coefficient" in failed.trouble
    assert again.trouble == ""
    heating_kwh = [unpack_demand(outcome.packed_demand).heating_kwh.sum() for outcome in (first, again)]
    assert heating_kwh[0] == approx(heating_kwh[1], rel=1e-6)


@pytest.mark.parametrize(
    ("count", "cores", "sizes"),
    [(1, 2, [1]), (2, 2, [1, 1]), (6, 2, [3, 3]), (5, 8, [1] * 5), (40, 2, [10] * 4)],
)
def test_like_houses_keep_every_core_busy(count, cores, sizes):
    expected_s = dict.fromkeys(map(str, range(count)), 0.375)
    assert list(map(len, make_packs(expected_s, dict.fromkeys(expected_s, ""), cores))) == sizes


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(0.2, 20), st.sampled_from("ab")), min_size=1), st.integers(1, 16))
def test_each_job_is_in_one_pack_of_its_site_whatever_their_order(jobs, cores):
    expected_s, sites = ({str(key): job[field] for key, job in enumerate(jobs)} for field in (0, 1))
    packs = make_packs(expected_s, sites, cores)
    assert sorted(np.concatenate(packs)) == sorted(sites)
    assert all(len({sites[key] for key in pack}) == 1 for pack in packs)
    longest_s = max(sum(map(expected_s.get, pack)) for pack in packs)
    assert longest_s <= sum(expected_s.values()) / cores + max(expected_s.values()) + 1e-9
    assert make_packs(dict(reversed(expected_s.items())), sites, cores) == packs


def test_a_tower_is_not_packed_and_keeps_the_engines_own_warm_up():
    house, tower = (toy.job(toy.study(toy.house(storeys=storeys))) for storeys in (2, 20))
    assert house.resolution.is_packed and not tower.resolution.is_packed
    assert "minimum_number_of_warmup_days" not in tower.model()["Building"]["Building"]
