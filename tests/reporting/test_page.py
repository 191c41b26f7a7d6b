import re

import numpy as np
import pandas as pd
import pytest

from urbancarbon.findings import Findings
from urbancarbon.reporting.pages.run import write_report
from urbancarbon.reporting.tables.summary import comparison, grouped_findings


def test_the_page_stands_alone_and_keeps_text_as_text(make_results, tmp_path):
    page = write_report(make_results(("../<b>$x$", "Better"), count=4, failed=2), tmp_path)
    html = page.read_text(encoding="utf-8")
    assert not re.search("<(script|b|i)>", html)
    assert "&lt;b&gt;diverged" in html
    assert all(link.startswith("data:") for link in re.findall('src="([^"]*)', html))
    assert all(re.fullmatch(r"data:,|#\w+|\w+\.\w+", link) for link in re.findall('href="([^"]*)', html))
    assert len(list((tmp_path / "figures").glob("*.png"))) == html.count("<img") == 7
    # 300 m² at 3,100 kg/m² after 50 years.
    for fact in (
        "<strong>930</strong>",
        "2 buildings failed",
        "25% of the floor",
        "use under 1%",
        "A5 is not",
    ):
        assert fact in html


def test_no_totals_are_shown_where_every_building_failed(make_results, tmp_path):
    html = write_report(make_results(count=2, failed=2), tmp_path).read_text(encoding="utf-8")
    assert "nothing to compare" in html
    assert "<img" not in html


def test_change_is_against_the_first_scenario_at_the_same_horizon():
    summary = pd.DataFrame(
        {
            "scenario": ["Z"] * 3 + ["A"] * 3,
            "horizon_years": [1, 10, 50] * 2,
            "floor_area_m2": [100] * 5 + [0],
            "total_kgco2e": [4000, 0, -2000, 5000, 1000, -3000],
        }
    ).assign(future="default", embodied_kgco2e=0, operational_kgco2e=0)
    table, nan = comparison(summary), np.nan
    assert table["scenario"].tolist() == ["Z", "A"] * 3
    assert table["change_tco2e"].tolist() == pytest.approx([nan, 1, nan, 1, nan, -1], nan_ok=True)
    assert table["change_percent"].tolist() == pytest.approx([nan, 25, nan, nan, nan, -50], nan_ok=True)
    assert table["total_kgco2e_m2"].tolist() == pytest.approx([40, 50, 0, 10, -20, nan], nan_ok=True)


def test_findings_are_grouped_worst_first():
    findings = Findings()
    assert grouped_findings(findings.table()).empty
    findings.add("a", "info", "repaired", "one")
    findings.add("a", "info", "repaired", "two")
    findings.add("b", "info", "repaired", "three")
    findings.add("", "warning", "weather_far", "far")
    findings.add("c", "error", "failed", "fatal")
    assert grouped_findings(findings.table())[["code", "buildings", "message"]].to_numpy().tolist() == [
        ["failed", 1, "fatal"],
        ["weather_far", 0, "far"],
        ["repaired", 2, "one"],
    ]
