"""Small studies on the toy library."""

from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import box

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.factors.yearly import hourly_shapes
from urbancarbon.accounting.lines import LineKind
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.climate.periods import weathers_in
from urbancarbon.energy.operation import Operation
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
    """With `actions`, a second scenario named "b" has them. The weather is the same in every year."""
    scenarios = [{"name": "a"}] + ([{"name": "b", "action": actions}] if actions else [])
    base = {"footprints": footprints(*houses), "weather": "chicago", "library": LIBRARY, "start_year": 2020}
    return base | {"warming": False, "scenario": scenarios} | keys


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


def account(planned, timeline):
    """With no engine: every state needs 2 kW of heat and 1 kW of cooling in every hour."""
    settings, [climate] = planned.checked.terms.settings, planned.checked.climates.by_future.values()
    demand, operations = Demand(np.full(8760, 2.0), np.ones(8760)), {}
    for state in states_of(timeline):
        demands = dict.fromkeys(weathers_in(climate, state.years), [demand] * len(state.sections))
        operations[state] = Operation(state, demands, None, settings.conditions(climate, planned.weather))
    return PlotAccount(timeline, operations, hourly_shapes(factors(planned)), settings)


def accounts(planned, scenario="b"):
    return {
        building_id: account(planned, timeline)
        for building_id, timeline in planned.timelines[scenario].items()
    }


def frame(lines):
    """A `LedgerArray` with the columns of the ledger."""
    kinds = pd.DataFrame(
        [lines.index.kinds[number] for number in lines.kind_numbers], columns=LineKind._fields
    )
    amounts = {"quantity": lines.quantities, "kgco2e_per_unit": lines.kgco2e_per_unit}
    return kinds.assign(year=lines.years, **amounts, energy_mj=lines.energy_mj, kgco2e=lines.kgco2e)


def ledger(study, scenario="b", with_energy=True):
    planned = plan(study)
    tables = [
        frame(plot.ledger(factors(planned)) if with_energy else plot.materials).assign(
            building_id=building_id
        )
        for building_id, plot in accounts(planned, scenario).items()
    ]
    return pd.concat(tables, ignore_index=True)


def embodied(study, scenario="b"):
    """The lines of the inventory alone."""
    return ledger(study, scenario, with_energy=False)


def study_file(folder, text="", houses=(), weather="chicago"):
    footprints(*houses).to_crs(4326).to_file(folder / "site.geojson")
    header = f'footprints = "site.geojson"\nweather = "{weather}"\nlibrary = "{LIBRARY.as_posix()}"\n'
    (folder / "study.toml").write_text(
        f"{header}start_year = 2020\nwarming = false\n{text}", encoding="utf-8"
    )
    return folder / "study.toml"
