"""The optimiser makes its plan again in the very draws that `run` has."""

import numpy as np
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy

WORKS = [{"do": "retrofit", "wall_u": 0.15}, {"do": "system", "heating": "heat pump"}]


def plan_and_run(tmp_path, run, **uncertainty):
    """Return a plan's saving in each of its draws, and that of its study in the same draws of a run."""
    houses = [toy.house(str(n), box(500 * n, 0, 500 * n + 10 + n, 8)) for n in range(2)]
    keys = {"library": toy.WHOLE_LIFE, "money": {}, "horizons": [30], "carbon": {"electricity": 0.1}}
    keys["uncertainty"] = {"draws": 200, **uncertainty}
    study = toy.study(*houses, option=[{"name": "Both", "action": WORKS}], optimise={"draws": 12}, **keys)
    plan = urbancarbon.optimise(study, budget=1e9, out=tmp_path / "plan", report=False, quiet=True)
    assert len(plan.plan) == 2
    draws = run(toy.study(*houses, actions=WORKS, **keys)).draws.query("scenario == 'b'")
    return plan.robustness.query("draw > 0")["saving_kgco2e"].to_numpy(), -draws["change_kgco2e"].to_numpy()[
        :12
    ]


def test_what_all_buildings_share_is_drawn_exactly_as_in_a_run(tmp_path, run):
    planned, drawn = plan_and_run(tmp_path, run, buildings=0, guesses=0, structures=0, measures=0)
    assert planned == approx(drawn, rel=1e-9) and drawn.std() > 0.02 * drawn.mean()


def test_the_errors_of_single_buildings_follow_a_runs_too(tmp_path, run):
    # A run spreads each error over the district's carbon, so their products differ a little.
    planned, drawn = plan_and_run(tmp_path, run)
    assert np.corrcoef(planned, drawn)[0, 1] > 0.99 and planned == approx(drawn, rel=0.05)
