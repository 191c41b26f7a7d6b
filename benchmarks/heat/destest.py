"""Losses and pressure on IBPSA's DESTEST network of 16 houses, beside the programs that took part."""

import numpy as np
import pandas as pd

from benchmarks.sites import data_folder
from urbancarbon.network.pipes import WATER_KG_M3, WATER_KJ_KG_K, flow_m3_s, gradient_pa_m, lost_kw

FLOW_C, RETURN_C, GROUND_C, STEP_S = 50, 30, 12, 600


def destest(folder=None):
    """The week's losses in kWh, with the exercise's own pipes, and their friction at the peak."""
    folder = (folder or data_folder()) / "heat-networks/destest"
    pipes = pd.read_csv(folder / "pipes.csv")
    pipes.columns = ["start", "end", "length_m", "bore_m", "foam_m", "peak_kw", "pa", "foam_w_mk"]
    w_mk = 2 * np.pi * pipes["foam_w_mk"] / np.log(1 + 2 * pipes["foam_m"] / pipes["bore_m"])  # of one pipe
    is_idle = pd.read_csv(folder / "house_demand_first_week.csv")["heat_w"].to_numpy()[:1008] == 0
    loss_w_k = 2 * (w_mk * pipes["length_m"]).to_numpy()
    steady_kw = lost_kw(loss_w_k[:, None], FLOW_C, RETURN_C, np.full(len(is_idle), GROUND_C))
    # While no house draws heat, the other programs let the water stand and cool.
    steps = np.arange(len(is_idle))
    idle_s = STEP_S * (steps - np.maximum.accumulate(np.where(is_idle, 0, steps)) - is_idle / 2)
    cooling_s = (np.pi / 4 * pipes["bore_m"] ** 2 * WATER_KG_M3 * WATER_KJ_KG_K * 1000 / w_mk).to_numpy()
    theirs = pd.read_csv(folder / "results_week.csv").query("injected_kwh > 13_842")["lost_kwh"]
    ours_pa = (
        2
        * pipes["length_m"]
        * gradient_pa_m(flow_m3_s(pipes["peak_kw"], FLOW_C - RETURN_C), 1000 * pipes["bore_m"])
    )
    return pd.Series(
        {
            "losses: ours": steady_kw.sum() * STEP_S / 3600,
            "losses: with standing water": (steady_kw * np.exp(-idle_s / cooling_s[:, None])).sum()
            * STEP_S
            / 3600,
            "losses: theirs, least": theirs.min(),
            "losses: theirs, most": theirs.max(),
            "share of the week with no demand": is_idle.mean(),
            "friction over theirs, least": (ours_pa / pipes["pa"]).min(),
            "friction over theirs, most": (ours_pa / pipes["pa"]).max(),
        }
    )
