"""One product's declaration, into which every format of EPD is read."""

from dataclasses import dataclass, field

from urbancarbon.errors import InputError
from urbancarbon.tables.numbers import float_or_nan

ByModule = dict[str, float]  # kgCO2e for the declared amount, by module: "A1-A3", "C3", "C4", "D"...
_ENDS = ("C3", "C4", "D")


@dataclass
class Declaration:
    """One product's declaration. All amounts are for `amount` of its `unit`."""

    name: str
    uuid: str = ""
    other_names: tuple[str, ...] = ()
    unit: str | None = None  # None where the file does not tell
    amount: float = 1
    mass_kg: float | None = None
    density_kg_m3: float | None = None
    kg_m2: float | None = None
    kg_m: float | None = None
    thickness_m: float | None = None
    biogenic_carbon_kg: float | None = None  # of carbon, and not of CO2
    # By indicator, module and scenario, in the order of preference.
    _results: dict[tuple[str, str, str], float] = field(default_factory=dict)

    def add(self, indicator: str, module: str, text: object, scenario: str = "") -> None:
        """Enter one result, unless it is not declared. The scenarios that come first are preferred."""
        module = "A1-A3" if module.upper() in ("A1A3", "A1-3") else module.upper()
        if (kgco2e := number(text, f"{self.name}, module {module}")) is not None:
            self._results.setdefault((indicator, module, scenario or ""), kgco2e)

    @property
    def end_of_life(self) -> str:
        """The one scenario whose C3, C4 and D are taken; "" if none is named."""
        named = [
            (module == "D", scenario) for _, module, scenario in self._results if module in _ENDS and scenario
        ]
        return min(named, key=lambda each: each[0], default=(False, ""))[1]

    @property
    def gwp(self) -> dict[str, ByModule]:
        """The warming potentials by indicator: "fossil", "biogenic", "luluc", and their net "total"."""
        found, taken = dict[str, ByModule](), ("", self.end_of_life)
        for (indicator, module, scenario), kgco2e in self._results.items():
            if module not in _ENDS or scenario in taken:
                found.setdefault(indicator, {}).setdefault(module, kgco2e)
        return found


def number(text: object, place: str) -> float | None:
    """Return a declared number; None for a blank or a mark that stands for one."""
    if (written := "" if text is None else str(text).strip()).upper() in ("", "-", "ND", "MND", "MNR", "INA"):
        return None
    value = float_or_nan(written.replace(",", "."))
    if not abs(value) < 1e12:
        raise InputError(f"The EPD {place}: '{written[:40]}' is not a number. Fetch the file again.")
    return value
