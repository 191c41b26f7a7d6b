"""How a calibration moves the U-value of a wall, a roof or a floor.

A step is the logarithm of a factor on the conductance of the layers. The surface films stay as they are.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from urbancarbon.building.design import FILMS_OF, Layer


def _added_resistance_m2k_w(resistance_m2k_w: Any, step: Any) -> Any:
    """Return the resistance that a step adds to that of some layers. Both may be arrays."""
    # The emulator's fit magnifies rounding, so an equivalent formula would change a calibration's draws.
    return resistance_m2k_w * np.expm1(-step)


def shifted_u(name: str, u: Any, step: Any, layers_m2k_w: Any = None) -> Any:
    """A U-value such as "wall_u" after a step, which reaches `layers_m2k_w`: by default, all its layers."""
    if layers_m2k_w is None:
        layers_m2k_w = 1 / u - FILMS_OF[name]
    return 1 / (1 / u + _added_resistance_m2k_w(layers_m2k_w, step))


def step_between(name: str, start: Any, end: Any) -> Any:
    """Return the step that `shifted_u` needs to take one U-value to another."""
    return np.log((1 / start - FILMS_OF[name]) / (1 / end - FILMS_OF[name]))


def shifted_layer(layer: Layer, step: float | None) -> Layer:
    """Return the layer with this step in place of any other, and the same mass. None gives it as designed."""
    change = (step or 0) - (layer.calibration_step or 0)
    resistance_m2k_w = layer.resistance_m2k_w + _added_resistance_m2k_w(layer.resistance_m2k_w, change)
    return replace(layer, resistance_m2k_w=float(resistance_m2k_w), calibration_step=step)
