import datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon.errors import InputError
from urbancarbon.tables.dates import parse_dates, read_dates, read_months
from urbancarbon.tables.table import read_table

DAY_FIRST = ["%d/%m/%Y", "%d.%m.%y"]
MONTH_FIRST = ["%m/%d/%Y", "%m-%d-%y 23:59"]
EITHER = ["%Y-%m-%d", "%Y%m%d", "%Y-%m-%dT06:30:00Z", "%d %B %Y", "%b %d, %Y", "%d-%b-%y"]
EITHER += ["%A, %dth of %B %Y", "%d%b%Y", "%Y年%m月%d日"]


def table_of(*cells):
    """A table with the one column `when`."""
    return read_table(pd.DataFrame({"when": cells}))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.dates(datetime.date(2000, 1, 1), datetime.date(2068, 12, 31)))
def test_a_date_survives_each_way_of_writing_it(date):
    for day_first, forms in ((True, DAY_FIRST + EITHER), (False, MONTH_FIRST + EITHER)):
        assert set(parse_dates(pd.Series(map(date.strftime, forms)), day_first)) == {pd.Timestamp(date)}


@pytest.mark.parametrize(
    "text", ["", "soon", "2017", "30/02/2017", "1/1/1850", "1/2/3/2017", "3 Okt 2017", "Q2 2017"]
)
def test_what_is_no_date(text):
    assert parse_dates(pd.Series([text]), day_first=True).isna().all()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["03/04/2017", "25/04/2017"], ["2017-04-03", "2017-04-25"]),
        (["03/04/2017", "04/25/2017"], ["2017-03-04", "2017-04-25"]),
        (["01/05/2017", "02/05/2017"], ["2017-01-05", "2017-02-05"]),
        (["Jan-17", "2017M02", "201703", "04/17"], ["2017-01", "2017-02", "2017-03", "2017-04"]),
        (["Sept 2017", "2017-10"], ["2017-09-01", "2017-10-01"]),
    ],
)
def test_a_column_settles_whether_the_day_or_the_month_is_first(cells, expected):
    [dates] = read_dates(table_of(*cells), ["when"])
    assert dates.tolist() == [pd.Timestamp(date) for date in expected]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["03/04/2017"], "'03/04/2017' may have the day or the month first"),
        (["25/04/2017", "04/25/2017"], "row 2, column 'when': '04/25/2017' is not a date like the others"),
    ],
)
def test_a_column_that_does_not_settle_it_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        read_dates(table_of(*cells), ["when"])


def test_months_by_name_or_number():
    assert read_months(table_of("March", "SEPT.", "12"), "when").tolist() == [3, 9, 12]
    with pytest.raises(InputError, match="row 2, column 'when': '13' is not a month"):
        read_months(table_of("1", "13"), "when")
