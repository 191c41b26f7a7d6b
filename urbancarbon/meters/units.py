"""From the unit of a bill to kWh."""

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.headers import POWER, MeterLabel
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.units import GAS_M3_PER_UNIT, KG_PER_UNIT, KWH_PER_UNIT, L_PER_UNIT

# All assumed: usual gross heating values, in kWh for each unit. Propane by the m³ is vapour, and district
# heat by mass is steam.
HEATING_VALUES = {
    "litre": {"oil": 10.68, "propane": 7.12},
    "kg": {"oil": 12.6, "propane": 13.9, "gas": 14.5, "coal": 8.1, "biomass": 5.2, "district_heat": 0.7715},
    "m³": {"oil": 10_680, "propane": 26.0},
}
GROSS_OVER_NET = {"gas": 1.11, "oil": 1.06, "propane": 1.08, "coal": 1.04, "biomass": 1.08}
_SIZES: dict[str, dict[str, float]] = {"litre": L_PER_UNIT, "kg": KG_PER_UNIT, "m³": GAS_M3_PER_UNIT}


def kwh_per_unit(
    label: MeterLabel,
    text: str | None,
    fuel: str,
    place: str,
    options: CalibrationOptions,
    findings: Findings,
) -> float:
    """The gross kWh in one of the label's unit. Power is left in kW. `text` is the unit as it was written."""
    if label.unit is None:
        problem = (
            f"'{text[:40]}' is no unit known here, or may mean two" if text else "the readings have no unit"
        )
        raise InputError(
            f"{place}: {problem}. Put one in the header, in a column `unit`, or under [calibration] as "
            'unit = "kWh". Known: kWh, MWh, MJ, GJ, Gcal, kBtu, MMBtu, therms, ton-hours, m3, ccf, mcf, '
            "litres, gallons, kg, lb, tonnes and short tons, and thousands or millions of those."
        )
    if label.unit == POWER:
        return label.multiple
    if label.unit in KWH_PER_UNIT:
        gross = GROSS_OVER_NET.get(fuel, 1) if label.is_net else 1
        if gross > 1:
            message = f"The {fuel} is given by its net heating value, and is multiplied by {gross:g}."
            findings.add("", "warning", "net_heating_value", message)
        return label.multiple * KWH_PER_UNIT[label.unit] * gross
    base = next(base for base, sizes in _SIZES.items() if label.unit in sizes)
    amount = label.multiple * _SIZES[base][label.unit]
    if (fuel, base) == ("gas", "m³"):
        if "gas_kwh_m3" not in options.model_fields_set:
            message = f"Gas is taken to hold {options.gas_kwh_m3:g} kWh/m³, gross. "
            message += "Set gas_kwh_m3 to your supplier's."
            findings.add("", "warning", "gas_heating_value", message)
        return amount * options.gas_kwh_m3
    if fuel not in HEATING_VALUES[base]:
        raise InputError(
            f"{place}: only a fuel that is named may be given by volume or mass, and "
            f"{fuel.replace('_', ' ')} "
            f"not in {base}. Name the fuel, or give it in kWh or MJ."
        )
    message = (
        f"The {fuel.replace('_', ' ')} is taken to hold {HEATING_VALUES[base][fuel]:g} "
        f"kWh for each {base}, gross"
        f"{', and a gallon to be a US one' * (label.unit == 'gallon')}. For another value, give it in kWh."
    )
    findings.add("", "warning", "heating_value", message)
    return amount * HEATING_VALUES[base][fuel]
