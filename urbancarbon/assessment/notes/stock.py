"""Say what a run takes from surveys of the stock, and which habits are in its numbers."""

from collections.abc import Iterator, Sequence

from urbancarbon.building.design import Design
from urbancarbon.building.mixes import FUELLED, has_guessed_fuel
from urbancarbon.study.parameters import HABIT_NAMES

_HABITS = {
    "unheated_share": "some rooms of a home are not heated, and grow colder the more heat it loses",
    "leaky_setback_k": "a leaky home cools further while its heating is off",
    "thrift_k": "homes have been kept {:g} K cooler since 2022",
    "airing_ach": "homes are aired, and more so in mild weather",
    "hidden_resistance_m2k_w": "poorly insulated walls and roofs lose less than their U-values say",
    "in_use_factor": "insulation added to a standing building falls {:.0%} short",
    "performance_gap": "walls, roofs and floors built since 1990 lose {:.0%} more than designed",
    "diversity": "each building keeps its own hours, which lowers the district's peaks",
}


def stock_notes(designs: Sequence[Design]) -> Iterator[str]:
    """Return a sentence each on the fabric, the fuels and the habits, where those apply."""
    if any(design.mixes.keys() - set(FUELLED) for design in designs):
        yield (
            "Standing buildings are as surveys find them today: each has shares of the walls, roofs and "
            "windows of its type and age. Works reach only the share that lacks them."
        )
    if any(map(has_guessed_fuel, designs)):
        yield (
            "Where a building's fuel is not known, it has its place's mix, as a guess. That suits a "
            "district, and is wrong for any one building."
        )
    values = {
        name: max((getattr(design.parameters, name) for design in designs), default=0) for name in HABIT_NAMES
    }
    if in_force := [f"{_HABITS[name].format(value)} ({name})" for name, value in values.items() if value]:
        yield (
            f"Habits and in-use factors are included: {'; '.join(in_force)}. So part of a saving is taken "
            "back as comfort, and savings are smaller than calculated ones. `habits = false` leaves them out."
        )
