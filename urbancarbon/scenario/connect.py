"""The `network` action on one building: a substation, and emitters that do with the network's water."""

from dataclasses import replace

from urbancarbon.building.design import Design, Fitting, HeatingWater
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.systems import apply_system, has_emitters
from urbancarbon.study.networks import Network
from urbancarbon.study.plant import System

SUBSTATION = "district heat"
# All assumed.
EXCHANGER_K = 3  # by which the building's water is cooler than the network's
HOT_WATER_FROM_C = 55  # a cooler network can't make safe hot water, so the building gets a heat pump for it
EARLIER_NETWORK_C = 70  # what a building that has district heat already can do with


def connected(action: Network, design: Design, context: ActionContext) -> Design:
    """Return the design with the heating and the hot water of all its sections on a network."""

    def section(own: Design) -> Design:
        return replace(context.once(_with_substation, action.flow_temperature_c, own), network=action.name)

    return design.with_each_section(section)


def _with_substation(flow_c: float, design: Design, context: ActionContext) -> Design:
    had_emitters = {
        each.name: has_emitters(design.with_mix("heating", [each])) for each in design.variants("heating")
    }
    hot_water = SUBSTATION if flow_c >= HOT_WATER_FROM_C else "heat pump"
    design = apply_system(System.model_construct(heating=SUBSTATION, hot_water=hot_water), design, context)
    variants = []
    for each in design.variants("heating"):
        fitting = each.fitting
        if not (fitting and fitting.installed_year == context.year) and flow_c < EARLIER_NETWORK_C:
            emitters = fitting.emitters if fitting else ()
            fitting = Fitting("heating", SUBSTATION, context.year, is_shared=True, emitters=emitters)
        if fitting and fitting.installed_year == context.year:
            water = HeatingWater(flow_c - EXCHANGER_K, True, False, had_emitters.get(each.name, True))
            fitting = replace(fitting, water=water)
        variants.append(replace(each, fitting=fitting))
    return design.with_mix("heating", variants)
