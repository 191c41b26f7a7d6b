"""The hourly demand of any state in any weather, and a key that tells which states have the same hours."""

import functools
from collections.abc import Hashable

from urbancarbon.climate.weather import Weather
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.demands import Demands, DemandSource
from urbancarbon.execution.stored_demand import unpack_demand
from urbancarbon.scenario.timeline import State

RUNS_KEPT = 1200  # about 100 MB; emulated buildings borrow the same runs over and over


class Hours:
    """Hands out the hours of states whose runs `demands` has made, and on which the engine did not fail."""

    def __init__(self, source: DemandSource, demands: Demands) -> None:
        self._source = source
        self._run = functools.lru_cache(RUNS_KEPT)(lambda key: unpack_demand(demands.packed([key])[key]))

    def key(self, state: State, weather: Weather) -> Hashable:
        """Return a value that is equal for states with the same runs, rescaled in the same way."""
        return tuple(self._source.references(state, weather))

    def demands(self, state: State, weather: Weather) -> list[Demand]:
        """Return the hours of each section of a state. The arrays are shared, and must not be changed."""
        return [
            rescale(self._run(key)) if rescale else self._run(key)
            for key, rescale in self._source.references(state, weather)
        ]
