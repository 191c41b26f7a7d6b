"""Choose which buildings get which measures, and in which year."""

import functools
from collections.abc import Sequence
from typing import Any

import pandas as pd

from urbancarbon.commands.paths import PathLike
from urbancarbon.commands.plans import Means, write_plan
from urbancarbon.commands.results import Results
from urbancarbon.optimisation.search import Search
from urbancarbon.study.load import StudySource, open_study
from urbancarbon.study.options import Optimise, Payer
from urbancarbon.tables.toml import validate
from urbancarbon.vocabulary import Fidelity


def optimise(
    study: StudySource,
    *,
    budget: float | None = None,
    target: float | str | None = None,
    least_cost_to: Payer | None = None,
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
    """Choose one of the study's options and a year, or nothing, for each building, and write the plan.

    With a `budget`, the plan saves the most whole-life carbon for that investment. With a `target`, in tonnes
    saved or as a text such as "40%", it is the cheapest that reaches it. Either takes the place of both in
    the study's `[optimise]`. With `least_cost_to`, the plan has the least net present cost to "society" or to
    "households", within both. The other arguments are those of `run`; `out` defaults to results/<name>-plan.
    """
    overrides = {"weather": weather, "library": library, "context": context, "fidelity": fidelity}
    opened = open_study(study, **overrides)
    aims: dict[str, Any] = {} if budget is None and target is None else {"budget": budget, "target": target}
    aims |= {"least_cost_to": least_cost_to} if least_cost_to else {}
    given = validate(Optimise, dict(opened.study.optimise or Optimise()) | aims, "The options")
    means = Means(out, cache, workers, sample, cluster, quiet, report, show_meters)
    return write_plan(
        "optimise", study, opened, functools.partial(Search, opened, given), aims | overrides, means
    )
