"""The options that a heat plan tries on every building, and the study that carries a plan out."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.scenario.steps import PlacedAction
from urbancarbon.study.actions import Action, Retrofit
from urbancarbon.study.heat_plan import Heating, HeatPlan, PlantSite
from urbancarbon.study.networks import Network, TrialNetwork
from urbancarbon.study.plant import System
from urbancarbon.study.write import given_keys

AS_IT_IS, NETWORK, INSULATION = "as it is", "network", "insulation"
TRIAL_PLACE, TRIAL_NAME = "the heat plan's networks", "(the heat plan's)"
_SYSTEMS = {
    "heat pump": {"heating": "heat pump", "hot_water": "heat pump"},
    "hybrid heat pump": {"heating": "hybrid heat pump"},
}


class HeatOption(NamedTuple):
    """A kind of heating, with insulation or without."""

    heating: Heating
    is_insulated: bool

    @property
    def name(self) -> str:
        """The option's name in plan.csv."""
        if not self.is_insulated:
            return self.heating
        return INSULATION if self.heating == AS_IT_IS else f"{INSULATION} + {self.heating}"

    def actions(self, plan: HeatPlan, year: int) -> Iterator[PlacedAction]:
        """Yield its works on all buildings. A network is not laid, so its heat is free."""
        if self.is_insulated:
            yield "the heat plan's insulation", _insulation(plan, year)
        if self.heating == NETWORK:
            keys: dict[str, Any] = {
                "sources": plan.all_sources,
                "flow_temperature_c": plan.flow_temperature_c,
            }
            yield TRIAL_PLACE, TrialNetwork.model_construct(name=TRIAL_NAME, year=year, **keys)
        elif self.heating != AS_IT_IS:
            yield (
                f"the heat plan's {self.heating}",
                System.model_validate(_SYSTEMS[self.heating] | {"year": year}),
            )


def options_of(plan: HeatPlan) -> list[HeatOption]:
    """List the options to try. The first changes nothing, and the second is a network, allowed or not."""
    kinds: tuple[Heating, ...] = ("as it is", "network", "heat pump", "hybrid heat pump")
    plain = [HeatOption(kind, False) for kind in kinds if kind in (*kinds[:2], *plan.heating)]
    return plain + [HeatOption(kind, True) for kind in kinds if plan.insulate and kind in plan.heating]


def network_at(site: PlantSite, plan: HeatPlan, year: int) -> Network:
    """Return the action that lays a network from a site."""
    keys = {"name": site.name, "plant": site.plant, "sources": site.sources or plan.sources}
    return Network.model_validate(keys | {"year": year, "flow_temperature_c": plan.flow_temperature_c})


def plan_study(
    base: dict[str, Any], plan: HeatPlan, year: int, sites: Sequence[PlantSite], rows: pd.DataFrame
) -> dict[str, Any]:
    """Return a study of the baseline, with the plan as a second scenario.

    `rows` has each building's `heating`, `is_insulated` and `network`, by its id.
    """
    works: list[tuple[Action, pd.Series]] = [(_insulation(plan, year), rows["is_insulated"])]
    works += [
        (System.model_validate(keys | {"year": year}), rows["heating"] == kind)
        for kind, keys in _SYSTEMS.items()
    ]
    works += [(network_at(site, plan, year), rows["network"] == site.name) for site in sites]
    actions = [
        {"do": action.do} | given_keys(action) | {"where": {"building_id": rows.index[is_done].tolist()}}
        for action, is_done in works
        if is_done.any()
    ]
    [baseline] = base["scenario"]
    name = "The heat plan" if baseline["name"] != "The heat plan" else "The new heat plan"
    return base | {"scenario": [baseline, {"name": name, "extends": baseline["name"], "action": actions}]}


def _insulation(plan: HeatPlan, year: int) -> Retrofit:
    return Retrofit.model_validate({"wall_u": plan.wall_u, "roof_u": plan.roof_u, "year": year})
