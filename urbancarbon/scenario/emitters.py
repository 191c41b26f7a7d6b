"""The flow temperature that a building's radiators need, and the larger ones that a lower flow takes.

An emitter's output follows the 1.3th power of its excess over the room. So the flow that a building needs
falls with its heat loss, and whatever is still lacking at the wanted flow must be bought.
"""

import functools
import math
from dataclasses import replace

from urbancarbon.building.design import Design, Fitting, HeatingWater
from urbancarbon.building.efficiency_curves import RADIATOR_EXPONENT, ROOM_C
from urbancarbon.building.habits import heat_loss_w_m2k
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.systems import seasonal_efficiency
from urbancarbon.site.massing import Massing
from urbancarbon.study.parameters import Parameters
from urbancarbon.vocabulary import RESIDENTIAL_USES

# All assumed. A home's emitters need this flow on the design day, and so much more for each W/m²K it loses.
HOME_FLOW_C, FLOW_K_PER_W_M2K, HOME_FLOWS_C = 38, 11, (45, 75)
OTHERS_FLOW_C = 65  # in a standing building that is no home
MEAN_BELOW_FLOW_K = 3
LOWEST_FLOW_C, FLOW_STEP_K = 35, 5
REPLACED_BY = 2.5  # the output of a new radiator over that of the one whose place it takes
SET_STEPS = 8  # emitters are bought in these parts of a whole set
_USUAL_FLOW_C = Parameters.model_fields["flow_temperature_c"].default
Settings = tuple[tuple[float, float] | None, ...]  # by variant: its flow, and the share of a set that it buys


class Emitters:
    """The emitters of one building through a scenario. It stood as `first` before any works.

    A capacity is the heat loss, in W/m²K, that emitters meet with an excess of one kelvin.
    """

    def __init__(self, first: Design, massing: Massing, is_new: bool) -> None:
        loss_w_m2k, parameters = heat_loss_w_m2k(first, massing), first.parameters
        lowest_c, highest_c = HOME_FLOWS_C
        flow_c = min(max(HOME_FLOW_C + FLOW_K_PER_W_M2K * loss_w_m2k, lowest_c), highest_c)
        if not is_new:
            flow_c = flow_c if first.use in RESIDENTIAL_USES else OTHERS_FLOW_C
            flow_c = (
                parameters.flow_temperature_c if parameters.flow_temperature_c < _USUAL_FLOW_C else flow_c
            )
        self._first_capacity = _capacity(loss_w_m2k, parameters.emitters_flow_c or flow_c)
        self._capacities: dict[tuple[str, str], float] = {}  # after a purchase, by archetype and variant

    def fitted(self, design: Design, context: ActionContext) -> Design:
        """Return a design whose heat pumps have their flow and emitters, once a year's works are done."""
        loss_w_m2k = heat_loss_w_m2k(design, context.massing)
        return design.with_each_section(functools.partial(self._fitted_section, loss_w_m2k, context))

    def _fitted_section(self, loss_w_m2k: float, context: ActionContext, design: Design) -> Design:
        settings = tuple(
            self._setting((design.archetype, each.name), each.fitting, loss_w_m2k, context.year)
            for each in design.variants("heating")
        )
        return context.once(_with_settings, settings, design) if any(settings) else design

    def _setting(
        self, key: tuple[str, str], fitting: Fitting | None, loss_w_m2k: float, year: int | None
    ) -> tuple[float, float] | None:
        """Return the flow of one variant's heat pump, and the share of a set of emitters that it buys now."""
        if fitting is None or (water := fitting.water) is None:
            return None
        capacity, share = self._capacities.get(key, self._first_capacity * water.has_emitters), 0.0
        wanted = _capacity(loss_w_m2k, water.flow_c)
        # Beside a hybrid, the boiler takes the hours in which the emitters would fall short.
        may_buy = fitting.installed_year == year and (water.is_given or not fitting.backup)
        if may_buy and wanted > capacity * (1 + 1e-9):
            ratio = wanted / self._first_capacity
            replaced = (wanted - capacity) / self._first_capacity / (REPLACED_BY - 1)
            share = min(replaced, max(ratio / REPLACED_BY, 1)) if capacity else max(ratio / REPLACED_BY, 1)
            share, capacity = math.ceil(share * SET_STEPS - 1e-9) / SET_STEPS, wanted
            self._capacities[key] = capacity
        return _flow_c(water, loss_w_m2k, capacity), share


def has_heat_pump_to_fit(design: Design) -> bool:
    """Say whether an action has put a heat pump or a substation for the rooms into any section."""
    sections = (design, design.ground, design.added and design.added.design)
    return any(fitting.water for each in sections if each for *_, fitting in each.all_fittings())


def _capacity(loss_w_m2k: float, flow_c: float) -> float:
    return loss_w_m2k / (flow_c - MEAN_BELOW_FLOW_K - ROOM_C) ** RADIATOR_EXPONENT


def _flow_c(water: HeatingWater, loss_w_m2k: float, capacity: float) -> float:
    """Return the flow that an action gave, or else the lowest step at which the emitters meet the load."""
    if water.is_given or not water.is_rated or not capacity:
        return water.flow_c
    needed_c = (loss_w_m2k / capacity) ** (1 / RADIATOR_EXPONENT) + MEAN_BELOW_FLOW_K + ROOM_C
    return min(max(FLOW_STEP_K * math.ceil(needed_c / FLOW_STEP_K - 1e-6), LOWEST_FLOW_C), water.flow_c)


def _with_settings(settings: Settings, design: Design, context: ActionContext) -> Design:
    variants = list(design.variants("heating"))
    for number, (variant, setting) in enumerate(zip(variants, settings, strict=True)):
        if setting and (fitting := variant.fitting) and fitting.water:
            flow_c, share = setting
            is_pump = variant.values["heating_fuel"] != "district_heat"
            values = {**variant.values, "flow_temperature_c": flow_c} if is_pump else dict(variant.values)
            if fitting.water.is_rated:
                values["heating_efficiency"] = seasonal_efficiency(fitting, flow_c, design, context)
            earlier = fitting.emitters if context.year else ()  # on paper, only the last design counts
            bought = (*earlier, *[(context.year, share)] * bool(share))
            variants[number] = replace(variant, values=values, fitting=replace(fitting, emitters=bought))
    return design.with_mix("heating", variants)
