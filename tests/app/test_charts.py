"""The series that the app's charts are sent."""

import pytest

from tests import toy
from urbancarbon.app.live import LiveWorkspace
from urbancarbon.app.views import results_view
from urbancarbon.study.load import open_study


def test_a_budget_and_a_target_are_drawn_against_the_site_alone():
    def last_year(**keys):
        """Return the last year's total and operational carbon, where the only home is demolished at once."""
        study = toy.study(toy.house(dwellings=1), actions=[{"do": "demolish"}], horizons=[5], **keys)
        opened = open_study(study | {"warming": False, "uncertainty": {"draws": 0}})
        series = results_view(LiveWorkspace(opened, None, 1, None).results(opened, 10))["scenarios"][1]
        return [series["total_kgco2e"][-1], series["operational_kgco2e"][-1]]

    assert min(last_year()) > 0  # its home is elsewhere
    limits = {"carbon": {"budget_tco2e": 50}, "target": [{"year": 2024, "cut_percent": 20}]}
    assert last_year(**limits) == pytest.approx([0, 0], abs=1e-3)
