"""One product's declaration, into which every format of EPD is read."""

from dataclasses import dataclass, field

from urbancarbon.errors import InputError
from urbancarbon.tables.numbers import float_or_nan

ByModule = dict[str, float]  # kgCO2e for the declared amount, by module: "A1-A3", "C3", "C4", "D"...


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
    # By indicator: "total" always nets biogenic carbon in; EN 15804+A2 adds "fossil", "biogenic" and "luluc".
    gwp: dict[str, ByModule] = field(default_factory=dict)
    scenarios: set[str] = field(default_factory=set)  # the ends of life that were taken, of several

    def add(self, indicator: str, module: str, text: object, scenario: str = "") -> None:
        """Enter one result, unless it is not declared or an earlier scenario has given it."""
        module = "A1-A3" if module.upper() in ("A1A3", "A1-3") else module.upper()
        if (kgco2e := number(text, f"{self.name}, module {module}")) is None:
            return
        if module not in self.gwp.setdefault(indicator, {}):
            self.gwp[indicator][module] = kgco2e
            self.scenarios |= {scenario} if scenario and module in ("C3", "C4", "D") else set()


def number(text: object, place: str) -> float | None:
    """Return a declared number; None for a blank or a mark that stands for one."""
    if (written := "" if text is None else str(text).strip()).upper() in ("", "-", "ND", "MND", "MNR", "INA"):
        return None
    value = float_or_nan(written.replace(",", "."))
    if not abs(value) < 1e12:
        raise InputError(f"The EPD {place}: '{written[:40]}' is not a number. Fetch the file again.")
    return value
