"""Long tables that are made on demand from `accounts/` equal those that are written."""

import json
import re
import shutil

import pandas as pd
import pytest

import urbancarbon
from tests import toy
from tests.results.test_privacy import block, calibrated_study, house, page

STUDY = """
horizons = [1, 10, 50]
uncertainty.draws = 0
money = {}
future = [{ name = "Usual" }, { name = "Clean", carbon = { electricity = 0.05 } }]
scenario = [
    { name = "As it is" },
    { name = "Works", action = [{ do = "retrofit", year = 2025, wall_u = 0.2 }, { do = "pv", year = 2030 }] },
]
"""
MADE = ("ledger", "spans", "end_of_life", "inventory", "costs")


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """One study with metered homes, run with its long tables written, and with none of them."""
    buildings = [house("a", 0), house("b", 1), house("007", 2), block("flats", 3)]
    study = calibrated_study(
        tmp_path_factory.mktemp("study"), buildings, {"a": 0.8, "b": 1, "007": 1.3}, STUDY
    )
    header = study.parent / "fit" / "library.toml"  # the toy library has no end of life
    header.write_text(header.read_text().replace("base-1", "us"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("urbancarbon.results.long_tables.MOST_LINES", 0)
        return [
            urbancarbon.run(
                study, out=study.parent / name, ledger=name == "written", quiet=True, report=False
            )
            for name in ("written", "made")
        ]


@pytest.mark.parametrize("name", MADE)
def test_a_table_is_the_same(both, name):
    written, made = both
    assert (written.folder / f"{name}.parquet").exists() and not (made.folder / f"{name}.parquet").exists()
    table = getattr(written, name)
    pd.testing.assert_frame_equal(getattr(made, name), table)
    own = table.query("building_id == '007' and future == 'Clean'").reset_index(drop=True)
    assert len(own)
    for results in both:
        pd.testing.assert_frame_equal(results.rows(name, building_id="007", future="Clean"), own)
        assert list(results.rows(name, building_id="nowhere")) == list(table)


def test_pieces_metrics_explain_and_lcax_are_the_same(both, tmp_path):
    sums = [
        pd.concat(results.pieces("ledger", ["scenario", "module", "kgco2e"], summed=True))
        .astype({"scenario": str, "module": str})
        .groupby(["scenario", "module"])
        .sum()
        for results in both
    ]
    pd.testing.assert_frame_equal(*sums, rtol=1e-9)
    pd.testing.assert_frame_equal(*(results.metrics(["element", "item"]) for results in both))
    pd.testing.assert_frame_equal(*(urbancarbon.explain(each, "007", scenario="Works") for each in both))
    files = [urbancarbon.export_lcax(each, "flats", out=tmp_path / each.folder.name) for each in both]
    assert json.loads(files[0].read_text()) == json.loads(files[1].read_text())
    with pytest.raises(urbancarbon.InputError, match="Did you mean 'kgco2e'"):
        next(both[1].pieces("ledger", ["kgco2"]))


def test_the_report_is_the_same_and_the_accounts_are_private(both, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.run.draw_figures", lambda *arguments: {})
    pages, books = [], []
    for results in both:
        folder = urbancarbon.report(shutil.copytree(results.folder, tmp_path / results.folder.name)).parent
        pages.append(
            [
                line
                for line in page(folder).splitlines()
                if not re.search("ledger|checksums|urbancarbon run", line)
            ]
        )
        books.append(pd.read_excel(folder / "results.xlsx", ["modules", "contributors"]))
    assert pages[0] == pages[1]
    for name, sheet in books[0].items():
        pd.testing.assert_frame_equal(books[1][name], sheet, rtol=1e-9)
    assert "accounts/" in (folder / "PRIVATE.txt").read_text()
    assert "accounts/carbon.parquet" in urbancarbon.load(folder).manifest["private"]["files"]


@pytest.mark.parametrize("is_removed", [False, True])
def test_a_damaged_account_is_named(both, tmp_path, is_removed):
    folder = shutil.copytree(both[1].folder, tmp_path / "copy")
    path = folder / "accounts" / "carbon_rates.parquet"
    path.unlink() if is_removed else path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(urbancarbon.InputError, match=r"carbon_rates\.parquet: .* missing or damaged"):
        urbancarbon.explain(folder, "a")
    with pytest.raises(urbancarbon.InputError, match=r"accounts: .* missing or damaged"):
        _ = urbancarbon.load(folder).ledger


def test_a_new_run_leaves_no_old_accounts_or_tables(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.results.long_tables.MOST_LINES", 0)
    command = ("run", toy.study_file(tmp_path, "uncertainty.draws = 0"), "--out", "out", "--no-report")
    for flags in ([], ["--ledger"], []):
        assert cli(*command, *flags)[0] == 0
        names = {path.name for path in (tmp_path / "out").iterdir()}
        assert names & {"accounts", "ledger.parquet"} == {"ledger.parquet" if flags else "accounts"}
