"""Lay a network for its customers, before their accounts are kept."""

from collections.abc import Iterable

import numpy as np

from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.accounting.networks.assets import Assets
from urbancarbon.accounting.networks.loads import NetworkLoads
from urbancarbon.energy.operation import OperatingConditions, Operation
from urbancarbon.energy.peaks import DistrictLoad
from urbancarbon.findings import Findings
from urbancarbon.network.pipes import FRICTION_LIMIT_PA
from urbancarbon.network.routes import Route


def lay_network(
    route: Route,
    operations: Iterable[Operation],
    conditions: OperatingConditions,
    assets: Assets,
    district: DistrictLoad,
    findings: Findings,
) -> NetworkAccount | None:
    """Size and run a network, and add its electricity to the `district`'s. None if it never sells heat."""
    loads = NetworkLoads(route, conditions)
    for operation in operations:
        loads.add(operation)
    if not loads.total_kwh.any():
        return None
    pipes, operator = loads.sized()
    for year, weather, hours in operator.years(pipes.friction_pa):
        none = np.zeros(len(hours.sold_kw))
        district.add([none, *hours.electricity_kw, none], weather, range(year, year + 1), conditions.climate)
    if len(operator.plants) > len(route.action.sources):
        message = (
            f"In {route.place}: the sources fall {operator.plants[-1].capacity_kw:,.0f} kW short of the peak "
            f"of {operator.peak_kw:,.0f} kW, so an electric boiler is counted for the rest. Add a source."
        )
        findings.add("", "warning", "peak_unmet", message)
    if pipes.friction_pa > FRICTION_LIMIT_PA:
        message = (
            f"In {route.place}: the furthest building needs {pipes.friction_pa / 1e5:.0f} bar, which takes "
            "booster pumps along the way. Their electricity is counted, and their stations are not."
        )
        findings.add("", "warning", "pressure_high", message)
    return NetworkAccount(loads, pipes, operator, assets)
