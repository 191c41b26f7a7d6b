"""What is not known of each plot, and each plot's carbon as the draws of those errors need it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.draws import building_errors as errors
from urbancarbon.accounting.draws.building_errors import PlotsCarbon
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.scenario_accounts import ScenarioAccount
from urbancarbon.building.design import Design
from urbancarbon.building.mixes import has_guessed_fuel
from urbancarbon.scenario.steps import Candidates
from urbancarbon.site.dwellings import has_supported_size
from urbancarbon.study.actions import Action, Substitute
from urbancarbon.study.embodied import Uncertainty
from urbancarbon.vocabulary import RESIDENTIAL_USES


class Unknowns(NamedTuple):
    """A site's plots in the order of their lots, and for each error of single buildings, which have it."""

    ids: pd.Index
    concerns: Mapping[str, np.ndarray]

    def scatters(self, options: Uncertainty) -> dict[str, float]:
        """Return by id the standard deviation of the logarithm of energy for each m², whatever the fuel."""
        variances = np.zeros(len(self.ids))
        for name, size in errors.error_sizes(options).items():
            variances += self.concerns[name] * size.each**2 * (name not in (*errors.OF_SIZE, errors.FUELS))
        return dict(zip(self.ids, np.sqrt(variances).tolist(), strict=True))


def find_unknowns(candidates: Candidates) -> Unknowns:
    """A meter removes the errors of its building's energy, and a take-off the error of its materials."""
    buildings = sorted(candidates.buildings, key=lambda building: candidates.lot_names[building.id])
    ids = pd.Index([building.id for building in buildings], dtype=str)
    table = candidates.site.table.loc[ids]
    guessed = {name: table[f"{name}_guessed"].to_numpy(bool) for name in ("height", "use", "year")}
    is_supported = has_supported_size(table)
    is_home = np.array([building.use in RESIDENTIAL_USES for building in buildings], bool)
    is_old = np.array([not building.is_new for building in buildings], bool)
    records = [building.design.calibrated for building in buildings]
    unmetered = np.array([not (record and record.metered) for record in records], bool)
    concerns = {
        errors.HOMES: is_home,
        errors.OTHERS: ~is_home,
        errors.HEIGHTS: guessed["height"] & ~is_supported,
        errors.SUPPORTED_HEIGHTS: guessed["height"] & is_supported,
        errors.USES: guessed["use"],
        errors.YEARS: guessed["year"] & is_old,
        errors.FUELS: np.array([has_guessed_fuel(building.design) for building in buildings], bool),
    }
    is_estimated = np.array([not _has_takeoff(building.design) for building in buildings], bool)
    of_energy = {name: has & unmetered for name, has in concerns.items()}
    return Unknowns(ids, of_energy | {errors.MATERIALS: is_estimated})


def _has_takeoff(design: Design) -> bool:
    """Say whether a take-off's masses stand in for the estimate of what bears load."""
    return any(
        layer.load_bearing and not layer.counted for layers in design.layers.values() for layer in layers
    )


def plots_carbon(
    account: ScenarioAccount,
    baseline: ScenarioAccount,
    ids: pd.Index,
    factors: EmissionFactors,
    year_count: int,
) -> PlotsCarbon:
    """Return each plot's carbon by year.

    An action's effect on a carrier is in doubt up to what is still used of it: a boiler that has gone
    burns nothing.
    """
    operational, embodied, changed = np.zeros((3, len(ids), year_count))
    for plots in account.plots:
        embodied[ids.get_indexer(plots.building_ids)] = plots.embodied_kgco2e
    for carrier, factor in factors.items():
        kwh = _kwh(account, carrier, ids, year_count)
        operational += kwh * factor.kgco2e_kwh
        if account is not baseline:
            before = _kwh(baseline, carrier, ids, year_count)
            changed += np.clip(np.abs(kwh - before), 0, np.maximum(kwh, 0)) * factor.kgco2e_kwh
    return PlotsCarbon(operational, embodied, changed)


def replaced_materials(actions: Iterable[Action]) -> dict[str, str]:
    """Name for each material that takes the place of another the first of those whose volume it fills."""
    replaces: dict[str, str] = {}
    for action in actions:
        if isinstance(action, Substitute):
            names = {replaces.get(name, name) for name in (*action.old, action.new)}
            first = replaces.get(action.old[0], action.old[0])
            replaces = {name: first if old in names else old for name, old in replaces.items()}
            replaces |= dict.fromkeys(names, first)
    return replaces


def _kwh(account: ScenarioAccount, carrier: str, ids: pd.Index, year_count: int) -> np.ndarray:
    kwh = np.zeros((len(ids), year_count))
    for plots in account.plots:
        if carrier in plots.kwh:
            kwh[ids.get_indexer(plots.building_ids)] = plots.kwh[carrier].by_year
    return kwh
