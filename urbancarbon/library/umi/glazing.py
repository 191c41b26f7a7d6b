"""A window's U and SHGC from its panes and gaps: one-dimensional, at 10 °C, with the sun straight on."""

from collections.abc import Sequence

import numpy as np

from urbancarbon.library.umi.source import UmiObject

OUTSIDE_M2K_W, INSIDE_M2K_W = 0.04, 0.13  # ISO 6946
RADIATION_W_M2K = 4 * 5.67e-8 * 283**3
# Assumed: each gas's conductivity in W/(m K), and the gap beyond which convection undoes any more width.
_GASES = {
    "ARGON": (0.0168, 0.014),
    "KRYPTON": (0.009, 0.010),
    "XENON": (0.0053, 0.007),
    "AIR": (0.025, 0.015),
}


def centre_of_glass(layers: Sequence[UmiObject]) -> tuple[float, float]:
    """Return the U-value in W/(m² K) and the solar heat gain coefficient of panes and gaps, outside first."""
    resistance_m2k_w, panes, depths_m2k_w = OUTSIDE_M2K_W, [], []
    for index, layer in enumerate(layers):
        material, thickness_m = layer["Material"], layer["Thickness"]
        if "SolarTransmittance" in material:
            panes.append(material)
            depths_m2k_w.append(resistance_m2k_w)
            resistance_m2k_w += thickness_m / material["Conductivity"]
            continue
        label = f"{material.get('Type')} {material['Name']}".upper()
        conductivity, widest_m = _GASES[next((gas for gas in _GASES if gas in label), "AIR")]
        facing = (panes[-1]["IREmissivityBack"], layers[index + 1]["Material"]["IREmissivityFront"])
        radiated = RADIATION_W_M2K / (1 / facing[0] + 1 / facing[1] - 1)
        resistance_m2k_w += 1 / (radiated + conductivity / min(thickness_m, widest_m))
    resistance_m2k_w += INSIDE_M2K_W
    passed, absorbed = _sunlight(panes)
    # What a pane absorbs flows inwards in proportion to the resistance that lies outside it.
    shgc = passed + float(absorbed @ depths_m2k_w) / resistance_m2k_w
    return round(min(max(1 / resistance_m2k_w, 0.4), 7), 2), round(min(max(shgc, 0.05), 0.9), 3)


def _sunlight(panes: Sequence[UmiObject]) -> tuple[float, np.ndarray]:
    """Return the share that passes, and that each pane absorbs, after all reflections between them."""
    through, front, back = (
        np.array([pane[key] for pane in panes], float)
        for key in ("SolarTransmittance", "SolarReflectanceFront", "SolarReflectanceBack")
    )
    inward, outward = np.zeros(len(panes) + 1), np.zeros(len(panes) + 1)  # in each space, from outdoors
    inward[0] = 1
    for _ in range(50):
        inward[1:] = through * inward[:-1] + back * outward[1:]
        outward[:-1] = through * outward[1:] + front * inward[:-1]
    return float(inward[-1]), (1 - through - front) * inward[:-1] + (1 - through - back) * outward[1:]
