import itertools

import pytest

import urbancarbon


@pytest.fixture
def takeoff(tmp_path, monkeypatch):
    """Without the seconds that its figures take. A text is written to a schedule first."""
    monkeypatch.setattr("urbancarbon.reporting.pages.simple.draw_figures", lambda *arguments: {})
    numbers = itertools.count()

    def takeoff(file, **options):
        if isinstance(file, str) and "\n" in file:
            (tmp_path / "schedule.csv").write_text(file, encoding="utf-8")
            file = tmp_path / "schedule.csv"
        return urbancarbon.takeoff(file, **{"out": tmp_path / f"takeoff{next(numbers)}"} | options)

    return takeoff
