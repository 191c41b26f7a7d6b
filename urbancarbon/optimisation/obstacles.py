"""Say why, where no plan keeps the limits."""

from dataclasses import replace

from urbancarbon.errors import InputError
from urbancarbon.optimisation.planner import Choice, Limits, Planner, in_futures
from urbancarbon.optimisation.solver import OutOfTime


def insist(planner: Planner, limits: Limits, source: str) -> Choice:
    """Return the best choice, or raise an `InputError` that says what stands in the way."""
    try:
        if choice := planner.best(limits):
            return choice
        raise InputError(f"{source}: {_obstacle(planner, replace(limits, payer=None))}")
    except OutOfTime:
        raise InputError(
            f"{source}: the solver found no plan in {planner.time_limit_s:g} s. Raise time_limit_s under "
            "[optimise], or offer fewer years."
        ) from None


def _obstacle(planner: Planner, limits: Limits) -> str:
    if len(hopeless := planner.required(limits).difference(planner.allowed(limits)["building_id"])):
        return (
            f"no option that is allowed keeps {len(hopeless):,} of the buildings within the standard, "
            f"such as {', '.join(hopeless[:3])}. Offer deeper or earlier options, put these in "
            f"leave_alone, or give meet_standard the year up to which it must hold."
        )
    open_ended = replace(limits, target_kgco2e=None)
    if planner.best(open_ended, roughly=True):
        return _out_of_reach(planner, limits)
    ways = [name for name, others in open_ended.each_lifted() if planner.best(others, roughly=True)]
    without = f" There is one without {' or without '.join(ways)}." if ways else ""
    peak = ""
    if planner.loads and limits.peak_electricity_kw:
        peak_kw = max(max(loads.baseline_peaks_kw.values()) for loads in planner.loads)
        peak = f" With no works, the peak reaches {peak_kw:,.1f} kW."
    return f"no plan keeps all the limits.{without}{peak} Loosen them, or offer more options."


def _out_of_reach(planner: Planner, limits: Limits) -> str:
    """Say how near to the target a plan can come, in the future in which it falls shortest."""
    open_ended, table = replace(limits, target_kgco2e=None), planner.candidates
    savings = in_futures(table, "saving_kgco2e")
    tables = {name: table.assign(saving_kgco2e=each) for name, each in savings.items()}

    def most_kgco2e(future: str, within: Limits) -> tuple[float, float]:
        choice = planner.best(within, tables[future], roughly=True)
        return (choice.saving_kgco2e, choice.investment) if choice else (0, 0)

    reached = {future: most_kgco2e(future, open_ended) for future in tables}
    future = min(reached, key=lambda name: reached[name][0] - limits.target_in(name))
    (saving_kgco2e, investment), target_kgco2e = reached[future], limits.target_in(future)
    weightless = ", give a future that is only for comparison weight = 0" if future else ""
    advice = f"Lower the target{weightless}, or offer more options."
    if future and saving_kgco2e >= target_kgco2e:
        return (
            f"the target is out of reach: each future has a plan for it, but no one plan serves all. {advice}"
        )
    binding = [
        f"without {name} it would be {more_kgco2e / 1000:,.1f}"
        for name, others in open_ended.each_lifted()
        if (more_kgco2e := most_kgco2e(future, others)[0]) > 1.002 * saving_kgco2e
    ]
    why = "No one limit binds: the options save no more."
    if binding:
        why = f"A limit binds: {'; '.join(binding)}."
    if not table["like_for_like"].all():
        why += " Options that give up floor of another use than homes are left out."
    baseline_kgco2e = (planner.choices.futures[future] if future else planner.choices).baseline_kgco2e
    where = f" in the future '{future}'" if future else ""
    return (
        f"the target of {target_kgco2e / 1000:,.1f} tCO2e is out of reach{where}. The most that can be "
        f"saved is {saving_kgco2e / 1000:,.1f} tCO2e ({saving_kgco2e / baseline_kgco2e:.1%}), for "
        f"{investment:,.0f}. {why} {advice}"
    )
