"""The prices that a study gets by default: its place's, for its kind of customer, in its currency."""

import math

import pytest
from pytest import approx

from tests import toy
from tests.place import towns
from tests.place.towns import HEAT_PUMP, INSULATE
from urbancarbon import InputError

ZLOTY_PER_USD, EUR_PER_USD = 4.2037, 0.9245  # the means of 2023


def prices(town, *actions, money=None, **keys):
    return toy.plan(towns.study(town, *actions, money=money or {}, **keys)).checked.terms.settings.prices


def mean_price(found, carrier, usual_kwh=math.inf, customer="homes"):
    """The price of a kWh with the standing charge spread over a year's use, as statistics give it."""
    tariff = found.tariffs[customer][carrier]
    return tariff.per_kwh[0] + tariff.standing / usual_kwh


def test_shipped_prices_are_converted_to_zloty(run):
    def costs(currency, per_zloty):
        money = {"currency": currency, "energy": {"electricity": 0.9 * per_zloty, "gas": 0.32 * per_zloty}}
        return run(towns.study("Warsaw", HEAT_PUMP, money=money)).summary.iloc[-1]

    zloty, dollars = costs("PLN", 1), costs("USD", 1 / ZLOTY_PER_USD)
    for column in ("investment", "cost_per_tco2e_saved"):
        assert zloty[column] == approx(dollars[column] * ZLOTY_PER_USD, rel=1e-3)
    assert zloty["cost_per_tco2e_saved"] > 0


def test_a_currency_with_no_rate_is_refused():
    with pytest.raises(InputError, match=r"\[money\] currency: no rate.*'Taler'.*exchange_rate"):
        prices("Warsaw", money={"currency": "Taler"})
    assert prices("Warsaw", money={"currency": "Taler", "exchange_rate": 3}).per_usd == 3


@pytest.mark.parametrize(
    ("town", "currency"),
    [
        *(("Warsaw", "PLN"), ("Mannheim", "EUR"), ("Vaduz", "CHF"), ("Boston", "USD"), ("Kuwait", "KWD")),
        ("Taipei", "USD"),  # whose currency has no shipped rate
    ],
)
def test_with_no_currency_named_it_is_the_places(town, currency):
    assert prices(town, money={"discount_rate": 0.05, "social_cost_of_carbon": "EPA"}).currency == currency


@pytest.mark.parametrize(
    ("actions", "keys"),
    [
        ((), {"money": {"energy": {"gas": 0.1}}}),
        ((), {"money": {"works": {"wall": 100}}}),
        ((), {"money": {"carbon_price": 80}}),
        ((), {"optimise": {"budget": 50_000}}),
        ((), {"elsewhere": {"price": 300_000}}),
        ((INSULATE, {"do": "grant", "per_dwelling": 5000}), {}),
        (({"do": "standard", "limit_kgco2e_m2": 10, "fine_per_tco2e": 200},), {}),
    ],
)
def test_a_studys_own_sums_stay_dollars(actions, keys):
    found = prices("Warsaw", *actions, **keys)
    assert (found.currency, found.per_usd) == ("USD", 1)
    assert mean_price(found, "electricity", 3500) == approx(0.1966 / EUR_PER_USD, rel=1e-3)


@pytest.mark.parametrize(
    ("town", "customer", "usual_kwh", "expected"),
    [
        ("Mannheim", "homes", (3500, 15_000), ((0.4125 + 0.402) / 2, 0.1188)),  # Eurostat, 2023
        ("Mannheim", "others", (1, 1), (0.2184, 0.0775)),
        ("Chicago", "homes", (10_500, 20_000), (0.1571, 0.038)),  # the EIA, 2023
        ("Chicago", "others", (1, 1), (0.1124, 0.0326)),
        ("Birmingham", "homes", (math.inf, math.inf), (0.2735, 0.0689)),  # Ofgem's cap of October 2023
        ("Zurich", "homes", (1, 1), (0.272, 0.155)),  # ElCom, and the price supervisor
        ("Zurich", "others", (1, 1), (0.2525, 0.155)),
    ],
)
def test_each_kind_of_customer_pays_its_places_prices(town, customer, usual_kwh, expected):
    found = prices(town)
    paid = [
        mean_price(found, *each, customer) for each in zip(("electricity", "gas"), usual_kwh, strict=True)
    ]
    assert paid == approx(expected, abs=1e-4)


def test_hawaii_pays_its_own_price_of_electricity():
    assert mean_price(prices("Honolulu"), "electricity", 10_500) == approx(0.4239, abs=1e-4)  # the EIA, 2023


def test_district_energy_follows_the_places_prices():
    german, nordic = prices("Mannheim"), prices("Oslo", money={"currency": "EUR"})
    assert mean_price(german, "district_heat", 15_000) == approx(0.1188, abs=1e-4)  # as gas
    assert mean_price(german, "district_cooling") == approx(mean_price(german, "electricity") * 0.07 / 0.15)
    assert mean_price(nordic, "district_heat") == approx(0.0832)  # as in Oulu


def test_a_studys_rate_leaves_prices_in_its_own_currency_alone():
    found = prices("Mannheim", money={"currency": "€", "exchange_rate": 0.8})
    assert mean_price(found, "gas", 15_000) == approx(0.1188, abs=1e-4)
    assert mean_price(found, "oil") == approx(0.09 * 0.8)


def test_a_price_is_moved_to_the_places_level_only_if_it_is_foreign():
    def demolition(town):
        return prices(town, money={"currency": "USD"}).quote("works", "others", "demolition").per_unit

    assert [demolition("Chicago"), demolition("Warsaw")] == approx([105, 105 * 0.522])  # with fees


def test_a_building_pays_as_an_office_until_it_becomes_homes(run):
    convert = {"do": "convert", "use": "apartments", "year": 2040}
    study = towns.study("Mannheim", convert, building={"use": "office"}, money={"currency": "EUR"})
    gas = run(study).costs.query("scenario == 'b' and item == 'gas'").set_index("year")
    paid = (gas["cost"] / gas["quantity"])[[2027, 2039, 2040]]
    assert paid.tolist() == approx([0.0775, 0.0775, mean_price(prices("Mannheim"), "gas")])


def test_a_british_bill_is_at_ofgems_cap(run):
    results = run(towns.study("Birmingham", HEAT_PUMP, money={}))
    assert results.manifest["money"]["currency"] == "GBP"
    first_year = results.annual.query("year == 2027").set_index("scenario")
    by_hand = first_year["electricity_kwh"] * 0.2735 + first_year["gas_kwh"] * 0.0689
    by_hand += [round(0.5337 * 365) + round(0.2962 * 365), round(0.5337 * 365)]  # leaving gas ends its charge
    bills = (results.bills["bill_after"] * results.bills["households"]).groupby(results.bills["scenario"])
    assert bills.sum().to_dict() == approx(by_hand.to_dict(), rel=1e-4)


def test_an_export_earns_no_more_than_a_kwh_costs():
    found = prices("Kuwait")
    assert mean_price(found, "export") == mean_price(found, "electricity") < 0.005  # dinars


def test_a_librarys_own_price_is_not_moved_to_the_places_level(tmp_path):
    (tmp_path / "library.toml").write_text('format = 1\nextends = "europe/PL"\n')
    (tmp_path / "prices.toml").write_text('[works.wall]\nper_unit = 400\ncurrency = "PLN"\n')
    own, shipped = prices("Warsaw", library=tmp_path), prices("Warsaw")
    assert own.quote("works", "homes", "wall").per_unit == approx(400)
    assert own.quote("works", "homes", "roof") == shipped.quote("works", "homes", "roof")
