"""The sparse product against sums made by hand, and what the accounts promise because of it."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.accounting.product import Book, Rate
from urbancarbon.energy import operation

YEARS = 4
AMOUNTS = st.floats(-10, 10).map(lambda number: round(number, 2))
BY_YEAR = st.tuples(*[AMOUNTS] * YEARS)


class Kind(NamedTuple):
    group: int


RATES = st.builds(Rate, st.builds(Kind, st.integers(0, 2)), AMOUNTS | BY_YEAR, AMOUNTS)
COLUMNS = st.lists(st.tuples(st.lists(RATES, max_size=3), BY_YEAR), max_size=3)
ACCOUNTS = st.lists(st.lists(st.tuples(COLUMNS, AMOUNTS), max_size=4), min_size=1, max_size=3)


@given(ACCOUNTS)
def test_every_view_of_the_product_is_the_sum_of_quantity_times_share_times_factor(accounts):
    book, expected = Book(YEARS, Kind._fields), np.zeros((len(accounts), 3, YEARS))
    for number, rows in enumerate(accounts):
        for parts, quantity in rows:
            numbered = [(book.activity(rates), book.timing(np.array(shares))) for rates, shares in parts]
            book.add_rows([book.column(numbered)], [quantity])
            for rates, shares in parts:
                for rate in rates:
                    expected[number, rate.kind.group] += (
                        quantity * rate.quantity * np.multiply(shares, rate.factor)
                    )
        book.close_account()
    rows, factors = book.take_rows(), book.factors
    groups = factors.rates["group"].to_numpy(int)
    assert factors.by_year(rows) == approx(expected.sum(axis=1), abs=1e-9)
    by_group = (rows.matrix() @ factors.by_group(rows.used[1], groups, np.eye(YEARS))).toarray()
    assert by_group == approx(expected.reshape(len(accounts), -1)[:, : by_group.shape[1]], abs=1e-9)
    row, rate, year, units = factors.lines(rows)
    listed, rates = np.zeros_like(expected), factors.rates.iloc[rate]
    amounts = units * (rates["quantity"] * rates["factor"]).to_numpy() * factors.series[rates["trend"], year]
    np.add.at(listed, (rows.accounts[row], groups[rate], year), amounts)
    assert listed == approx(expected, abs=1e-9)
    assert factors.count_lines(rows, np.zeros(len(groups), bool)) == len(row)
    pooled = rows.pooled(list(range(len(accounts))), pd.Series([], np.arange(0), float), weighted=True)
    total = sum((amounts for _, _, amounts in book.pooled(pooled)), np.zeros(YEARS))
    assert total == approx(expected.sum(axis=(0, 1)), abs=1e-9)


def street(**keys):
    houses = [
        toy.house(str(n), box(500 * n, 0, 500 * n + 10 + n, 8), year_built=1950 + 20 * n) for n in range(3)
    ]
    pump, panels = {"do": "system", "heating": "heat pump"}, {"do": "pv"}
    scenarios = [{"name": "a"}] + [
        {"name": f"{action['do']} in {year}", "action": [action | {"year": year}]}
        for action in (pump, panels)
        for year in (2020, 2023, 2031)
    ]
    return toy.study(*houses, scenario=scenarios, library=toy.WHOLE_LIFE, money={}, **keys)


def test_no_result_depends_on_the_size_of_a_batch(monkeypatch):
    whole = urbancarbon.Workspace(street()).assess()
    monkeypatch.setattr("urbancarbon.accounting.accountant.ACCOUNTS_A_BATCH", 4)
    cut = urbancarbon.Workspace(street()).assess()
    for name in ("summary", "annual", "buildings", "states", "bills", "draws"):
        pd.testing.assert_frame_equal(getattr(cut, name), getattr(whole, name), check_exact=True, obj=name)


def test_the_hours_of_each_distinct_operation_are_worked_out_once(monkeypatch):
    made = Counter()
    for name in ("Supply", "Connection"):

        def counted(*arguments, name=name, real=getattr(operation, name)):  # noqa: B008
            made[name] += 1
            return real(*arguments)

        monkeypatch.setattr(operation, name, counted)
    urbancarbon.Workspace(street()).assess()
    # Each house has a boiler or a heat pump, and the boiler comes with or without PV, whatever the year.
    assert made == {"Supply": 3 * 2, "Connection": 3 * 3}


@pytest.mark.parametrize("table", ["ledger", "end_of_life", "inventory", "spans", "costs"])
def test_a_tables_lines_are_counted_without_making_them(table):
    account = toy.account(toy.plan(street(warming=True)), "system in 2023")
    assert account.count(table) == len(account.table(table)) > 0
