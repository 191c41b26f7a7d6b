"""The record of every repair, guess and failure."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

Severity = Literal["info", "warning", "error"]


class Finding(NamedTuple):
    """One repair, guess or failure. The message is for people; programs read the other fields."""

    building_id: str  # empty where it concerns the whole study
    severity: Severity
    code: str
    message: str
    subject: str = ""  # what a figure was assumed for, such as an energy carrier
    source: str = ""  # where that figure comes from


@dataclass
class Findings:
    """`info` notes what was done, `warning` marks what only the user can know, `error` a lost building."""

    rows: list[Finding] = field(default_factory=list)

    def add(
        self,
        building_id: str,
        severity: Severity,
        code: str,
        message: str,
        subject: str = "",
        source: str = "",
    ) -> None:
        """Record a finding."""
        self.rows.append(Finding(building_id, severity, code, message, subject, source))

    def table(self) -> pd.DataFrame:
        """One row for each distinct finding, in the order in which they were made."""
        return pd.DataFrame(list(dict.fromkeys(self.rows)), columns=list(Finding._fields), dtype=str)
