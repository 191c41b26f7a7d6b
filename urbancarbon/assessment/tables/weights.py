"""How much each future counts in a verdict. The order in which a study lists them never matters."""

from collections.abc import Mapping

from urbancarbon.climate.periods import futures_of
from urbancarbon.study.schema import Study


def weight_shares(weights: Mapping[str, float]) -> dict[str, float]:
    """Scale the futures' weights to a sum of 1, with the heaviest first and equal ones by name."""
    names = sorted(weights, key=lambda name: (-weights[name], name))
    total = sum(weights[name] for name in names)
    return {name: weights[name] / total for name in names}


def future_weights(study: Study) -> dict[str, float]:
    """Return the `weight_shares` of a study's futures."""
    return weight_shares({future.name: future.weight for future in futures_of(study)})
