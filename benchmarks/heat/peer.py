"""Lay out a network for Helsinki's buildings with our router and with DHNx, at the same costs."""

import json
import subprocess
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.sites import study_of
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.execution.cache import Cache
from urbancarbon.network.routes import LOAD_KW_M2, middle_node, rough_costs
from urbancarbon.network.trees import Graph, cheapest_tree
from urbancarbon.study.load import open_study

LIMIT_S, GAP = 300, 0.01  # DHNx's solver stops at either


def beside_dhnx(python):
    """Both get one graph of streets, one plant, the same loads, and a pipe's price as a line."""
    study = study_of("Helsinki", scenario=[{"name": "all", "action": [{"do": "network"}]}])
    checked = Assessor(Cache()).check(open_study(study))
    [(streets, ids, _)] = checked.streets.values()
    kw = LOAD_KW_M2 * checked.stock.candidates.attributes.loc[ids, "floor_area_m2"].to_numpy()
    taps, root = streets.services.loc[ids, "node"].to_numpy(), len(streets.nodes)
    plant, costs = middle_node(streets, taps, kw), rough_costs(streets, kw.sum(), 1)
    node_kw, lengths_m = np.bincount(taps, kw, root + 1), streets.edges["length_m"].to_numpy()
    start = time.perf_counter()
    edge_kw = cheapest_tree(Graph(np.vstack([streets.ends, [plant, root]])), costs, node_kw).edge_kw(node_kw)
    seconds = time.perf_counter() - start
    problem = {
        **{"ends": streets.ends.tolist(), "lengths_m": lengths_m.tolist(), "node_kw": node_kw[:-1].tolist()},
        **{"fixed": costs.fixed[0] / lengths_m[0], "per_kw": costs.per_kw[0] / lengths_m[0]},
        **{"plant": plant, "limit_s": LIMIT_S, "gap": GAP},
    }
    driver = [python, Path(__file__).with_name("dhnx_driver.py")]
    answer = subprocess.run(driver, input=json.dumps(problem), stdout=subprocess.PIPE, text=True, check=True)
    theirs = json.loads(answer.stdout.splitlines()[-1])
    their_kw = np.append(theirs["edge_kw"], 0).round(3)
    return pd.Series(
        {
            **{"buildings": len(ids), "stretches of street": len(lengths_m)},
            **{"our seconds": seconds, "their seconds": theirs["seconds"]},
            "our trench, m": lengths_m @ (edge_kw[:-1] > 0),
            "their trench, m": lengths_m @ (their_kw[:-1] > 0),
            "our cost over theirs": costs.of(edge_kw) / costs.of(their_kw),
        }
    )
