"""Distances and fleets, beside the figures of their sources."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from urbancarbon.study.masterplan import Travel
from urbancarbon.travel.distances import average_resident, car_factor, household_size
from urbancarbon.travel.fleet import electric_shares, kgco2e_per_km


def test_the_average_resident_drives_as_the_country_does():
    # Eurostat, in the GGIA tool: 8,447 passenger-km by car at 1.33 to a car, 1,081 by train and 30 by metro.
    km = average_resident("NL", Travel()).km * car_factor(None, None)
    assert km == pytest.approx([8447 / 1.33, 308, 1111], abs=5)
    assert household_size("NL") == 2.19
    assert not average_resident("US-IL", Travel()).is_assumed
    assert average_resident("KE", Travel()).is_assumed
    assert not average_resident("KE", Travel(car_km=500)).is_assumed


def test_car_km_fall_with_density_between_the_elasticity_and_the_raw_us_gradient():
    # From 2,000 to 6,000 homes a square mile, the US survey's km fall from 12,707 to 8,561.
    assert 8561 / 12707 < car_factor("suburb", 60) / car_factor("suburb", 20) <= 3**-0.22 + 1e-9
    assert car_factor(None, 1000) == pytest.approx(0.7)
    # The survey's densest places have a third of the km of its emptiest.
    assert 5697 / 17462 < car_factor("centre", None) / car_factor("rural", None) < 0.7


@given(st.floats(1, 500), st.floats(1, 3))
def test_denser_or_nearer_the_centre_is_never_more_driving(homes_per_ha, times):
    factors = [car_factor(setting, homes_per_ha) for setting in ("centre", "inner", "suburb", "rural")]
    assert factors == sorted(factors)
    assert car_factor("inner", homes_per_ha * times) <= factors[1]


def test_the_fleet_follows_the_iea_and_then_goes_on():
    shares = electric_shares("US-CA", None, np.array([2015, 2023, 2030, 2035, 2050, 2100]))
    assert shares[1:4] == pytest.approx([0.021, 0.17, 0.36])
    assert (np.diff(shares) > 0).all()
    assert 0 < shares[0] < shares[-1] < 1


def test_a_km_by_car_by_hand():
    fuel, electricity, made = kgco2e_per_km("NL", np.array([0.25]), np.array([0.3]), np.ones(1))[0, :, 0]
    assert fuel == pytest.approx(0.75 * 0.174 * 1.25)
    assert electricity == pytest.approx(0.25 * 0.2 * 0.3)
    assert made == pytest.approx(0.75 * 0.035 + 0.25 * 0.055)
