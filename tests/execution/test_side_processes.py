"""A large study's accounts are kept in other processes, with the same results."""

import os

import pandas as pd
import psutil
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.accounting import accountant
from urbancarbon.assessment import batches
from urbancarbon.execution.pool import Pool


def square_unless_told_to_die(batch):
    number, parent = batch
    if number == 3 and os.getpid() != parent:
        os._exit(1)
    return 100 // (100 - number) * number**2, os.getpid()


def test_answers_come_in_order_and_a_dead_process_loses_none():
    with Pool(2) as pool:
        numbers = ((number, os.getpid()) for number in range(8))
        squares, processes = zip(*pool.map(square_unless_told_to_die, numbers), strict=True)
    assert squares == (0, 1, 4, 9, 16, 25, 36, 49)
    assert [process == os.getpid() for process in processes] == [0, 0, 0, 1, 0, 1, 0, 1]


def test_an_error_is_raised_here_and_no_process_is_left():
    before = set(psutil.Process().children())
    with Pool(2) as pool:
        with pytest.raises(ZeroDivisionError):
            list(pool.map(square_unless_told_to_die, [(100, os.getpid())]))
        next(unfinished := pool.map(square_unless_told_to_die, [(1, 0)] * 20))
    assert set(psutil.Process().children()) <= before and not list(unfinished)


def test_shared_accounts_equal_those_of_one_process(tmp_path, monkeypatch):
    houses = [toy.house(f"h{n}", box(200 * n, 0, 200 * n + 8, 8)) for n in range(5)]
    actions = [{"do": "pv"}, {"do": "battery"}, {"do": "system", "heating": "heat pump"}]
    scenarios = [{"name": "As it is"}, {"name": "Electric", "action": actions}]
    study = toy.study(*houses, library="us", money={}, scenario=scenarios, uncertainty={"draws": 200})
    monkeypatch.setattr(batches, "PLOTS_A_BATCH", 2)
    monkeypatch.setattr(batches, "LEAST_ACCOUNTS_TO_SHARE", 10)
    alone = urbancarbon.run(study, out=tmp_path / "alone", workers=1, report=False, quiet=True)
    monkeypatch.delattr(accountant.Accountant, "_account")  # so it can't be done here
    shared = urbancarbon.run(study, out=tmp_path / "shared", workers=2, report=False, quiet=True)
    for name in ("summary", "annual", "buildings", "states", "ledger", "inventory", "costs", "draws"):
        pd.testing.assert_frame_equal(getattr(alone, name), getattr(shared, name), check_exact=True)
