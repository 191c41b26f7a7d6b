"""Apply a user's eppy function to each model.

It runs in the calling process, so it may be a lambda or come from a notebook cell. Workers get only the
resulting text, and the cache key is the hash of that text.
"""

from collections.abc import Callable
from typing import Any

from urbancarbon.energyplus.engine import COOLING_METER, GAIN_METERS, HEATING_METER, Model
from urbancarbon.energyplus.idf import as_eppy, with_gain_meters
from urbancarbon.errors import InputError
from urbancarbon.execution.jobs import Rewrite

# Asked for again after the measure, which may have replaced the outputs with its own.
_METERS = "".join(f"\nOutput:Meter,{name},Hourly;" for name in (HEATING_METER, COOLING_METER, *GAIN_METERS))


def rewriter(measure: Callable[[Any], Any]) -> Rewrite:
    """Return a function that applies a measure to a building's model, and gives the IDF text to run."""
    if not callable(measure):
        raise InputError("measure must be a function that takes an eppy IDF and changes it.")

    def rewrite(model: Model, building_id: str) -> str:
        idf = as_eppy(with_gain_meters(model))
        idf.building_id = building_id
        try:
            returned = measure(idf)
        except Exception as error:
            error.add_note(f"The measure raised this on building {building_id}. Nothing was simulated.")
            raise
        return (returned if hasattr(returned, "idfstr") else idf).idfstr() + _METERS

    return rewrite
