"""Run in DHNx's own environment: read a problem as JSON, and print the load that DHNx gives each edge."""

import functools
import json
import sys
import time

import dhnx
import pandas as pd
from oemof.solph import Model

# DHNx would refuse the best network that its solver has at the time limit.
Model.solve = functools.partialmethod(Model.solve, allow_nonoptimal=True)

problem = json.load(sys.stdin)
loads_kw = {node: kw for node, kw in enumerate(problem["node_kw"]) if kw}
pipes = [
    (f"forks-{one}", f"forks-{other}", m)
    for (one, other), m in zip(problem["ends"], problem["lengths_m"], strict=True)
]
pipes += [(f"forks-{node}", f"consumers-{node}", 0.0) for node in loads_kw]
pipes += [("producers-0", f"forks-{problem['plant']}", 0.0)]
network = dhnx.network.ThermalNetwork()
network.components["forks"] = pd.DataFrame({"lat": 0.0, "lon": 0.0}, range(len(problem["node_kw"])))
network.components["consumers"] = pd.DataFrame({"lat": 0.0, "lon": 0.0, "P_heat_max": pd.Series(loads_kw)})
network.components["producers"] = pd.DataFrame({"lat": 0.0, "lon": 0.0}, [0])
network.components["pipes"] = pd.DataFrame(pipes, columns=["from_node", "to_node", "length"])
bus = pd.DataFrame([{"label_2": "heat", "active": 1, "excess": 0, "shortage": 0}])
pipe = {"label_3": "pipe", "active": 1, "nonconvex": 1, "l_factor": 0, "l_factor_fix": 0, "cap_min": 0}
pipe |= {
    "cap_max": sum(loads_kw.values()) + 1,
    "capex_pipes": problem["per_kw"],
    "fix_costs": problem["fixed"],
}
options = {
    "consumers": {
        "bus": bus,
        "demand": pd.DataFrame([{"label_2": "heat", "active": 1, "nominal_capacity": 1}]),
    },
    "producers": {"bus": bus, "source": pd.DataFrame([{"label_2": "heat", "active": 1}])},
    "network": {"pipes": pd.DataFrame([pipe])},
}
start = time.perf_counter()
limits = {"seconds": problem["limit_s"], "ratioGap": problem["gap"]}
network.optimize_investment(options, solve_kw={"tee": False}, solver_cmdline_options=limits)
capacities_kw = network.results.optimization["components"]["pipes"]["capacity"]
print(
    json.dumps(
        {"seconds": time.perf_counter() - start, "edge_kw": capacities_kw[: len(problem["ends"])].tolist()}
    )
)
