"""Choose for each street a heat network, or the best heating for each of its buildings."""

import functools
from collections.abc import Sequence
from typing import Any

import pandas as pd

from urbancarbon.commands.paths import PathLike
from urbancarbon.commands.plans import Means, write_plan
from urbancarbon.commands.results import Results
from urbancarbon.optimisation.heat.search import HeatSearch
from urbancarbon.study.heat_plan import HeatPlan
from urbancarbon.study.load import StudySource, open_study
from urbancarbon.tables.toml import validate
from urbancarbon.vocabulary import Fidelity


def heat_plan(
    study: StudySource,
    *,
    target: float | str | None = None,
    streets: PathLike | pd.DataFrame | None = None,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    out: PathLike | None = None,
    cache: PathLike | None = None,
    workers: int | None = None,
    fidelity: Fidelity | None = None,
    sample: int | str | None = None,
    cluster: Any = None,
    quiet: bool = False,
    report: bool = True,
    show_meters: bool = False,
) -> Results:
    """Choose a network, a heat pump, a hybrid or no change for each building, with insulation or without.

    The plan has the least cost to society, with carbon at its social cost. With a `target`, in tonnes saved
    or as a text such as "40%", it is the cheapest that reaches it. `streets` overrides the study's. The other
    arguments are those of `run`; `out` defaults to results/<name>-heat-plan.
    """
    overrides = {
        "streets": streets,
        "weather": weather,
        "library": library,
        "context": context,
        "fidelity": fidelity,
    }
    opened, aims = open_study(study, **overrides), {} if target is None else {"target": target}
    plan = validate(HeatPlan, dict(opened.study.heat_plan or {}) | aims, "The options")
    means = Means(out, cache, workers, sample, cluster, quiet, report, show_meters)
    return write_plan(
        "heat-plan", study, opened, functools.partial(HeatSearch, opened, plan), aims | overrides, means
    )
