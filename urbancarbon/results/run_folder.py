"""Write a run's tables, and describe the run for its manifest."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.tables.spreadsheet import write_csv


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    """Each table as a file of its name: the draws in Parquet, and the others as CSV."""
    for name, table in tables.items():
        if name == "draws":
            keys = ["scenario", "future", "horizon_years", "draw"]
            # Drawn numbers never repeat, and looking for repeats takes longer than all else.
            table.to_parquet(
                folder / "draws.parquet",
                index=False,
                use_dictionary=keys,
                write_statistics=keys,
                row_group_size=120_000,
            )
        else:
            write_csv(table, folder / f"{name}.csv")


def describe_terms(terms: Terms) -> dict[str, Any]:
    """The manifest's record of the emission factors, and of any prices and calibration."""
    settings, years = terms.settings, [str(year) for year in terms.settings.units.rules.years]
    record: dict[str, Any] = {}
    if calibration := settings.library.calibration:
        record["calibration"] = {
            "summary": calibration.header.summary,
            "validation": calibration.header.validation,
        }
    record["factors_kgco2e_kwh"] = {
        future: {
            carrier: dict(zip(years, factor.kgco2e_kwh.tolist(), strict=True))
            for carrier, factor in factors.items()
        }
        for future, factors in terms.factors.items()
    }
    if settings.prices:
        record["money"] = {
            "currency": settings.prices.currency,
            "discount_rate": settings.prices.discount_rate,
        }
    return record
