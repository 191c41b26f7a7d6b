"""A study's `[calibration]`, as a command's arguments override it."""

from pathlib import Path

import pandas as pd

from urbancarbon.commands.paths import PathLike
from urbancarbon.errors import InputError
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.study.load import OpenStudy
from urbancarbon.tables.toml import validate


def calibration_options(
    opened: OpenStudy, metered: PathLike | pd.DataFrame | None, year: int | None
) -> CalibrationOptions:
    """Merge the arguments into the study's calibration options, which must then name meters."""
    in_study = opened.study.calibration or CalibrationOptions()
    given = {name: getattr(in_study, name) for name in in_study.model_fields_set}
    if metered is not None:
        given["metered"] = metered if isinstance(metered, pd.DataFrame) else Path(metered).expanduser()
    if given.get("metered") is None:
        raise InputError(
            f'{opened.source}: no meters are named. Give --metered FILE, or [calibration] metered = "FILE".'
        )
    period = {} if year is None else {"year": year, "period": None}
    return validate(CalibrationOptions, given | period, "The options")
