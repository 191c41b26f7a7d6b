"""Small studies on the toy library."""

from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
from shapely import box

from urbancarbon.accounting.accountant import Accountant
from urbancarbon.accounting.factors.yearly import hourly_shapes
from urbancarbon.accounting.long_tables import BOOK_OF, LongTables
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.columns import TABLES
from urbancarbon.energy.operation import OperatingConditions, Operations
from urbancarbon.energyplus.engine import Demand
from urbancarbon.energyplus.resolution import resolution_of
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.jobs import EngineRun, Jobs
from urbancarbon.scenario.timeline import states_of
from urbancarbon.study.load import open_study

LIBRARY = Path(__file__).parent / "toy_library"
WHOLE_LIFE = [LIBRARY / "whole_life", LIBRARY]  # with transport, waste and the end of life
CHICAGO = "+proj=tmerc +lat_0=41.9 +lon_0=-87.8 +ellps=WGS84"


def house(id="a", outline=None, **attributes):
    """By default 10 × 8 m, and two storeys of 3 m."""
    geometry = box(0, 0, 10, 8) if outline is None else outline
    defaults = {
        "storeys": 2,
        "height_m": 3.0 * attributes.get("storeys", 2),
        "use": "house",
        "year_built": 2000,
    }
    return {"id": id, **defaults, **attributes, "geometry": geometry}


def footprints(*houses):
    return gpd.GeoDataFrame(list(houses or [house()]), crs=CHICAGO)


def study(*houses, actions=None, **keys):
    """Return a study of toy houses, with no warming or grid carbon. A scenario "b" has any `actions`."""
    scenarios = [{"name": "a"}] + ([{"name": "b", "action": actions}] if actions else [])
    base = {"footprints": footprints(*houses), "weather": "chicago", "library": LIBRARY, "start_year": 2020}
    return base | {"warming": False, "grid": {"kgco2e_kw": 0}, "scenario": scenarios} | keys


def plan(study, findings=None):
    """The study as it is checked before any engine run, with short ways to the parts that tests look at."""
    checked = Assessor(Cache()).check(open_study(study))
    if findings is not None:
        findings.rows += checked.findings.rows
    return SimpleNamespace(
        checked=checked,
        library=checked.stock.factory.library,
        site=checked.stock.candidates.site,
        stock=checked.stock.candidates.buildings,
        weather=checked.climates.today,
        timelines={scenario.name: scenario.timelines for scenario in checked.scenarios},
    )


def job(study, building_id="a"):
    planned = plan(study)
    options = planned.checked.opened.study
    jobs = Jobs(resolution_of(options.fidelity, options.reflections))
    return jobs.job(EngineRun(states(planned, "a", building_id)[0], 0, planned.weather))


def states(planned, scenario="b", building_id="a"):
    return states_of(planned.timelines[scenario][building_id])


def findings_by_code(study):
    """The findings of planning, by code."""
    return {finding.code: finding for finding in plan(study).checked.findings.rows}


def factors(planned):
    [of_future] = planned.checked.terms.factors.values()
    return of_future


class SteadyDemand:
    """A stand-in for the engine: every section needs 2 kW of heat and 1 kW of cooling in every hour."""

    def key(self, state, weather):
        return len(state.sections)

    def scene_key(self, state):
        return state

    def scene(self, state):
        return Jobs(resolution_of("fast", False)).scene(state)

    def demands(self, state, weather):
        return [Demand(np.full(8760, 2.0), np.ones(8760))] * len(state.sections)


class Account(Recorder):
    """The account of some plots at a `SteadyDemand`: `summed` as the tables have it, and its long tables."""

    def __init__(self, planned, *timelines):
        checked, self._written, self.operations = planned.checked, defaultdict(list), {}
        settings, [(future, climate)] = checked.terms.settings, checked.climates.by_future.items()
        super().__init__(lambda name, piece: self._written[name].append(piece), settings, hourly=False)
        case = Case("b", future)
        conditions = OperatingConditions(climate, planned.weather, hourly_shapes(factors(planned)))
        operations = Operations(SteadyDemand(), planned.library.settings.pv, settings.uncredited)
        accountant = Accountant(settings, operations, {case: conditions}, self)
        self.open(accountant.books, {case: [case]})
        for timeline in timelines:
            accountant.enter(case, timeline, "simulated", 2, is_counted=True)
        self.summed = accountant.close([timeline[0].building.id for timeline in timelines])[case]
        self.close(checked.terms.factors)
        self.yearly = self.summed.yearly
        self.operational_kwh = {
            carrier: kwh.by_year.sum(axis=0)
            for plots in self.summed.plots
            for carrier, kwh in plots.kwh.items()
            if kwh.by_year.any()
        }

    def add_plot(self, case, account):
        super().add_plot(case, account)
        self.operations |= account.operations

    def _recorded(self, name):
        made = LongTables(lambda table: pa.concat_tables(self._written[table]))
        return made, pa.concat_tables(self._written[f"accounts/{BOOK_OF[name]}"])

    def count(self, name):
        made, recorded = self._recorded(name)
        return made.count(name, recorded)

    def table(self, name):
        made, recorded = self._recorded(name)
        rows = pd.concat(made.pieces(name, recorded, list(TABLES["run"][name].columns)), ignore_index=True)
        return rows.astype(dict.fromkeys(rows.select_dtypes("category"), str))

    @property
    def materials(self):
        """The ledger's lines of the inventory alone."""
        return self.table("ledger").query("stage not in ('energy', 'site', 'upkeep', 'leak')")


def account(planned, scenario="b"):
    """The account of all a scenario's plots."""
    return Account(planned, *planned.timelines[scenario].values())


def accounts(planned, scenario="b"):
    """An account for each plot."""
    return {key: Account(planned, timeline) for key, timeline in planned.timelines[scenario].items()}


def ledger(study, scenario="b"):
    return account(plan(study), scenario).table("ledger")


def embodied(study, scenario="b"):
    """The lines of the inventory alone."""
    return account(plan(study), scenario).materials


def study_file(folder, text="", houses=(), weather="chicago"):
    footprints(*houses).to_crs(4326).to_file(folder / "site.geojson")
    header = f'footprints = "site.geojson"\nweather = "{weather}"\nlibrary = "{LIBRARY.as_posix()}"\n'
    (folder / "study.toml").write_text(
        f"{header}start_year = 2020\nwarming = false\n{text}", encoding="utf-8"
    )
    return folder / "study.toml"
