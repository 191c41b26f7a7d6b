"""Move the uncertain inputs of many runs at once, as `building.calibrated` does for one design."""

from collections.abc import Mapping

import numpy as np

from urbancarbon.building.design import FILMS_OF
from urbancarbon.building.u_values import shifted_u
from urbancarbon.emulator.features import BuildingFeatures
from urbancarbon.library.calibrated import apply_step


def apply_steps(
    features: BuildingFeatures,
    steps: Mapping[str, np.ndarray],
    uncertain_m2k_w: Mapping[str, np.ndarray] | None = None,
) -> BuildingFeatures:
    """Apply each input's steps to the features of many runs.

    `uncertain_m2k_w` is the part of each U-value's layers that its step reaches; by default, all.
    """
    changed = {}
    for name, step in steps.items():
        if name in FILMS_OF:
            changed[name] = shifted_u(name, features[name], step, (uncertain_m2k_w or {}).get(name))
        else:
            changed[name] = apply_step(name, features[name], step)
    features = features.with_columns(changed)
    heating_c = np.minimum(features["heating_setpoint_c"], features["cooling_setpoint_c"])
    return features.with_columns({"heating_setpoint_c": heating_c})
