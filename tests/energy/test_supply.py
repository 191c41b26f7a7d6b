"""From demand to delivered energy, at efficiencies that may follow the weather."""

from pytest import approx

from tests import toy


def test_fuel_is_demand_over_efficiency(run):
    results = run(toy.study())
    house = results.buildings.set_index("building_id").loc["a"]
    kwh = results.energy.groupby(["end_use", "carrier"])["kwh"].sum()
    assert kwh["heating", "gas"] == approx(house["heating_demand_kwh"] / 0.8)
    assert kwh["cooling", "electricity"] == approx(house["cooling_demand_kwh"] / 3)


def test_a_heat_pump_does_worse_in_the_cold_and_a_chiller_in_the_heat():
    def state(weather):
        actions = [{"do": "system", "heating": "heat pump", "cooling": "chiller"}]
        [operation] = toy.accounts(toy.plan(toy.study(actions=actions, weather=weather)))[
            "a"
        ].operations.values()
        return operation

    cold, hot = state("chicago"), state("phoenix")
    assert (
        2
        < cold.state.design.parameters.heating_efficiency
        < hot.state.design.parameters.heating_efficiency
        < 4.2
    )
    assert cold.state.design.parameters.cooling_cop > hot.state.design.parameters.cooling_cop > 3.3
    [supplied] = (connection.supply for connection in cold.connections)
    january, july = slice(0, 744), slice(4344, 5088)
    heating, cooling = (supplied.kwh[use, "electricity"] for use in ("heating", "cooling"))
    assert heating[january].sum() > 1.3 * heating[july].sum()
    assert cooling[july].sum() > 1.2 * cooling[january].sum()
