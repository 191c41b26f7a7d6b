"""A study's corrections of single buildings."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.study.site_options import Correction


def apply_corrections(rows: pd.DataFrame, corrections: Mapping[str, Correction], findings: Findings) -> None:
    """Apply the corrections. A height or storeys replace both of the file's, and the building's parts."""
    for building_id, correction in corrections.items():
        if building_id not in rows.index:
            hint = nearest_hint(building_id, rows.index[:20_000])
            raise InputError(f"[site] corrections: no building has the id '{building_id}'. {hint}")
        given = correction.model_dump(exclude_none=True)
        if given.keys() & {"storeys", "height_m"}:
            rows.loc[building_id, ["storeys", "height_m"]] = np.nan
            rows.at[building_id, "size_estimated"] = False
            is_part = (rows["status"] == "merged") & (rows["parent_id"] == building_id)
            rows.loc[is_part, "status"] = "skipped"
            rows.loc[is_part, "reason"] = f"a part of {building_id}, which is corrected"
        if "use" in given:
            rows.at[building_id, "archetype"] = ""
        for name, value in given.items():
            rows.at[building_id, name] = value
        words = ", ".join(f"{name} = {value}" for name, value in given.items())
        if rows.at[building_id, "status"] == "modelled":
            findings.add(building_id, "info", "corrected", f"The study corrects it: {words}.")
        else:
            message = f"The study corrects it, but it is not counted: {rows.at[building_id, 'reason']}."
            findings.add(building_id, "warning", "corrected", message)
