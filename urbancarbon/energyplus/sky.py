"""How much of an evenly bright sky a horizon hides. The model's shades, the PV and the emulator all ask."""

import numpy as np

GOLDEN_SHARE = 0.6180339887  # steps of it spread any number of samples evenly


def hidden_from_wall(slope: np.ndarray) -> np.ndarray:
    """The share of an upright surface's sky, in one direction, below a horizon of this rise over distance."""
    return (np.arctan(slope) + slope / (1 + slope**2)) / (np.pi / 2)


def hidden_from_roof(slope: np.ndarray) -> np.ndarray:
    """Return the share of a level surface's sky, in one direction, below a horizon of this slope."""
    return slope**2 / (1 + slope**2)
