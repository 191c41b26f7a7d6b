"""The report's notes on method say what the run did."""

import re

from pytest import approx

from tests import toy

EXTEND = {"do": "extend", "storeys_added": 1, "dwellings": 1}
QUICK = {"uncertainty": {"draws": 0}}


def notes_on(results, words):
    return [note for note in results.manifest["notes"] if words in note]


def test_futures_that_warm_alike_share_a_note_which_says_what_is_estimated(run):
    futures = [{"name": "one"}, {"name": "two", "carbon": {"electricity": 0.1}}]
    study = toy.study(future=futures, **QUICK)
    del study["warming"]
    [note] = notes_on(run(study), "weather is that of")
    assert note.startswith("The weather is that of Chicago") and "the pathway SSP2-4.5" in note
    assert "EnergyPlus ran in the weather of 2020, and later years are estimated" in note
    first_c, last_c = map(float, re.findall(r"([\d.]+) °C in 20(?:20|69)", note))
    # The world warms by 1.3 K in those years (CMIP6), and the Midwest by a fifth to a half more.
    assert 10 < first_c < 12 and last_c - first_c == approx(1.35 * 1.3, abs=0.3)


def test_a_future_with_its_own_weather_has_its_own_note(run):
    futures = [{"name": "still"}, {"name": "hot", "weather": {2050: {"warmer_k": 2}}}]
    still, hot = notes_on(run(toy.study(future=futures, **QUICK)), "weather is that of")
    assert still.startswith("In the future 'still'") and still.endswith("the same in every year.")
    assert hot.startswith("In the future 'hot'") and "+2.0 K. EnergyPlus ran in each" in hot


def test_homes_elsewhere_are_noted_only_where_scenarios_house_different_numbers(run):
    assert not notes_on(run(toy.study(actions=[{"do": "pv", "year": 2030}], **QUICK)), "elsewhere")
    assert notes_on(run(toy.study(actions=[EXTEND], **QUICK)), "as if they were built elsewhere")
    assert notes_on(run(toy.study(actions=[EXTEND], elsewhere=False, **QUICK)), "of the site alone")
