import numpy as np
import pytest
from pytest import approx

from urbancarbon.accounting.draws.building_errors import (
    HEIGHTS,
    HOMES,
    SIZES,
    BuildingErrors,
    PlotsCarbon,
    energy_interval,
)
from urbancarbon.study.embodied import Uncertainty

OPTIONS = Uncertainty(draws=20_000, energy=0, buildings=1, guesses=1, structures=0)


def concerns(count, *names):
    return {name: np.full(count, name in names) for name in SIZES}


def sd_of_the_sum(kgco2e, name):
    plots = PlotsCarbon(kgco2e[:, None], kgco2e[:, None], 0 * kgco2e[:, None])
    [error] = BuildingErrors(concerns(len(kgco2e), name), OPTIONS).drawn(plots)
    return error.operational_kgco2e.std() / kgco2e.sum()


@pytest.mark.parametrize(("count", "tolerance"), [(1, 0.03), (25, 0.03), (10_000, 0.25)])
def test_what_differs_by_building_falls_with_the_root_of_their_number(count, tolerance):
    assert sd_of_the_sum(np.ones(count), HOMES) == approx(np.sqrt(np.expm1(0.35**2) / count), rel=tolerance)


def test_what_is_common_stays():
    assert sd_of_the_sum(np.ones(10_000), HEIGHTS) == approx(0.12, rel=0.03)


def test_one_homes_interval_is_the_log_normals_and_its_sum_has_the_same():
    each, of_sum = energy_interval(np.array([100.0]), concerns(1, HOMES), OPTIONS)
    assert [*each[:, 0], *of_sum] == approx([47.4, 186.8] * 2, abs=0.1)
