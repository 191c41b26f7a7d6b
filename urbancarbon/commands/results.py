"""The object that the commands, `load` and a workspace return."""

import types
from typing import Any

from urbancarbon.commands.paths import PathLike
from urbancarbon.results.tables import ResultTables


class Results(ResultTables):
    """The results of a run, a check, a calibration, a plan or a take-off, in a folder or in memory.

    Each table is a DataFrame under its name, such as `summary`; docs/columns.md lists them. Each figure is
    drawn by a method such as `plot_cumulative`. `dir(results)` lists both.
    """

    def __getattr__(self, name: str) -> Any:
        if name.startswith("plot_") and name in self._plots():
            return types.MethodType(self._plots()[name], self)
        return super().__getattr__(name)

    def __dir__(self) -> list[str]:
        from urbancarbon.reporting.figures.plots import NEEDS

        drawable = (name for name in self._plots() if name not in NEEDS or self.has(NEEDS[name]))
        return sorted([*super().__dir__(), *drawable])

    def _repr_html_(self) -> str:
        from urbancarbon.reporting.pages.page import notebook_html

        return notebook_html(self)

    def _plots(self) -> dict[str, Any]:
        from urbancarbon.reporting.figures.plots import PLOTS  # which loads matplotlib

        return PLOTS.get(self.kind, PLOTS["run"])


def load(folder: PathLike) -> Results:
    """Open the folder that a command wrote."""
    return Results(folder)
