"""Heat pumps as they are installed: their emitters and flow, hybrids, and flats' plant. New glass too."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon import InputError
from urbancarbon.building.habits import heat_loss_w_m2k

PUMP = {"do": "system", "heating": "heat pump"}
WALLS = {"do": "retrofit", "wall_u": 0.15, "window_u": 1.0}


def last_design(*actions, flow_c=70, **keys):
    study = toy.study(
        toy.house(flow=flow_c), actions=list(actions), columns={"emitters_flow_c": "flow"}, **keys
    )
    state = toy.states(toy.plan(study))[-1]
    return state.design, heat_loss_w_m2k(state.design, state.massing)


def bought(design):
    return design.variants("heating")[0].fitting.emitters


@pytest.mark.parametrize(
    ("flow_c", "share"),
    [
        (70, None),
        # They need (47 / 32) ** 1.3 = 1.65 times their output. A new one gives 2.5 times an old one's,
        # so 0.43 of them go, which is 4 in 8.
        (55, 4 / 8),
        # (47 / 12) ** 1.3 = 5.90 times, which is 2.36 whole sets.
        (35, 19 / 8),
    ],
)
def test_a_lower_flow_is_bought_with_larger_emitters(flow_c, share):
    design, _ = last_design(PUMP | {"flow_temperature_c": flow_c})
    assert bought(design) == (((2020, share),) if share else ())
    assert design.parameters.flow_temperature_c == flow_c


def test_the_emitters_are_counted():
    study = toy.study(toy.house(flow=70), actions=[PUMP], columns={"emitters_flow_c": "flow"})
    made = toy.embodied(study).query("item == 'larger emitters' and stage == 'production'")
    assert made["quantity"].sum() == approx(0.07 * 160 * 4 / 8)


def test_insulation_lowers_the_flow_and_raises_the_performance_whenever_it_comes():
    alone, before_w_m2k = last_design(PUMP, flow_c=55)
    for actions in ([WALLS, PUMP], [PUMP, WALLS], [PUMP, WALLS | {"year": 2030}]):
        design, after_w_m2k = last_design(*actions, flow_c=55)
        needed_c = 23 + 32 * (after_w_m2k / before_w_m2k) ** (1 / 1.3)
        assert needed_c <= design.parameters.flow_temperature_c < needed_c + 5 < 55
        assert design.parameters.heating_efficiency > alone.parameters.heating_efficiency


def test_insulating_first_spares_emitters_and_insulating_later_does_not():
    assert bought(last_design(WALLS, PUMP | {"year": 2025})[0]) == ()
    assert bought(last_design(PUMP, WALLS | {"year": 2025})[0]) == ((2020, 4 / 8),)


def test_emitters_that_were_bought_stay_for_the_next_heat_pump():
    design, _ = last_design(PUMP, {"do": "system", "heating": "ground heat pump", "year": 2030})
    assert bought(design) == ((2020, 4 / 8),) and design.parameters.heating_curve == "ground"


def test_a_home_with_electric_heaters_needs_a_whole_set():
    design, _ = last_design({"do": "system", "heating": "electric heater"}, PUMP | {"year": 2025}, flow_c=55)
    assert bought(design) == ((2025, 1),)


@given(flows_c=st.lists(st.integers(30, 70), min_size=2, max_size=2, unique=True).map(sorted))
def test_a_lower_flow_is_never_free_and_never_less_efficient(flows_c):
    cool, warm = (last_design(PUMP | {"flow_temperature_c": each})[0] for each in flows_c)
    assert sum(share for _, share in bought(cool)) >= sum(share for _, share in bought(warm))
    assert bought(cool) and cool.parameters.heating_efficiency > warm.parameters.heating_efficiency


def test_a_hybrid_is_small_and_keeps_the_boiler_and_the_emitters():
    hybrid = {"do": "system", "heating": "hybrid heat pump"}
    design, _ = last_design(hybrid)
    assert bought(design) == () and design.variants("heating")[0].fitting.backup.fuel == "gas"
    # The steady 2 kW, times 40% of a whole heat pump's margin of 1.6.
    made = toy.embodied(toy.study(actions=[hybrid])).query("item == 'hybrid heat pump' and module == 'B5'")
    assert made.query("stage == 'production'")["quantity"].sum() == approx(2 * 0.64)


def test_a_hybrid_is_a_whole_heat_pump_where_there_is_no_boiler():
    heaters = {"do": "system", "heating": "electric heater"}
    design, _ = last_design(heaters, {"do": "system", "heating": "hybrid heat pump", "year": 2025})
    fitting = design.variants("heating")[0].fitting
    assert (fitting.name, fitting.backup) == ("heat pump", None)


def investments(*actions, outlines=1, **keys):
    """Return the cost of each item of the works for 48 flats, at a steady demand for each outline."""
    blocks = [
        toy.house(
            str(n), box(100 * n, 0, 100 * n + 96 / outlines, 10), use="apartments", storeys=4, fuel="gas"
        )
        | {"dwellings": 48 / outlines, "year_built": 1970}
        for n in range(outlines)
    ]
    keys |= {"library": "europe/NL", "place": "NL", "columns": {"heating_fuel": "fuel"}, "money": {}}
    costs = toy.account(toy.plan(toy.study(*blocks, actions=list(actions), **keys))).table("costs")
    return costs.query("investment > 0").groupby(["item", "unit"])[["quantity", "investment"]].sum()


def test_flats_pay_by_the_dwelling_and_not_by_the_outline():
    one, six = (investments(PUMP, WALLS, outlines=count) for count in (1, 6))
    assert one.loc[("heat pump", "job"), "quantity"] == approx(48)
    by_size = [key for key in one.index if key[1] in ("job", "connection")]
    assert six.loc[by_size, "investment"].to_numpy() == approx(one.loc[by_size, "investment"].to_numpy())


def test_flats_may_share_one_plant_and_must_then_be_joined_to_it():
    shared = investments(PUMP | {"shared_plant": True})
    assert shared.loc[("heat pump", "job"), "quantity"] == approx(3840 / 500)
    assert shared.loc[("flat connection", "piece"), "quantity"] == approx(48)
    assert "flat connection" not in investments(PUMP).index


def window(**keys):
    study = toy.study(
        toy.house(year_built=1990), actions=[{"do": "retrofit", **keys}], library="europe/NL", place="NL"
    )
    account = toy.account(toy.plan(study | {"condition": "as built", "money": {"vat": 0, "fees_share": 0}}))
    made = account.materials.query("module == 'B5' and stage == 'production'")
    return set(made["item"]), account.yearly["investment"].sum() / (216 * 0.18)


def test_new_glass_goes_into_sound_frames():
    materials, price_m2 = window(window_u=1.4)
    assert materials == {"insulating glass"}
    assert price_m2 == approx(146 * 1.03**3)  # Arcadis's price of 2020
    for keys in ({"window_u": 1.4, "frames": "new"}, {"window_u": 0.8}):
        materials, dearer_m2 = window(**keys)
        assert len(materials) > 2 and dearer_m2 > 3 * price_m2


def test_old_frames_are_refused_where_they_cannot_meet_the_target():
    with pytest.raises(InputError, match=r"1\.4 at best"):
        window(window_u=0.8, frames="keep")


def test_a_tower_houses_fewer_for_its_floor_than_a_block():
    def flat_m2(side_m, storeys):
        outline = toy.house(outline=box(0, 0, side_m, side_m), use="apartments", storeys=storeys)
        [building] = toy.plan(toy.study(outline, library="europe/NL")).stock
        return building.massing.floor_area_m2 / building.dwellings

    assert flat_m2(50, 4) == approx(85, rel=0.01)
    # Of each 625 m²: 25.7 for lifts, 15.3 for a second stair, and 15 for shafts.
    assert flat_m2(25, 20) == approx(85 * 0.87 / (0.87 - 56 / 625), rel=0.01)
    assert flat_m2(45, 90) == approx(85 * 0.87 / 0.72, rel=0.01)
