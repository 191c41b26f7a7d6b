"""From the unit of a bill to kWh."""

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS, Measure
from urbancarbon.meters.headers import KW_PER_UNIT, MeterLabel
from urbancarbon.study.calibration import CalibrationOptions
from urbancarbon.tables.units import GAS_M3_PER_UNIT, KG_PER_UNIT, KWH_PER_UNIT, L_PER_UNIT

_SIZES: dict[Measure, dict[str, float]] = {"litre": L_PER_UNIT, "kg": KG_PER_UNIT, "m³": GAS_M3_PER_UNIT}
# Gross, where a country's gas is unlike others'. A Dutch cubic metre holds 35.17 MJ (Klimaatmonitor).
GAS_KWH_M3 = {"NL": 9.77}


def with_local_gas(options: CalibrationOptions, country: str) -> CalibrationOptions:
    """Return the options with the heating value of a country's gas as their default."""
    if "gas_kwh_m3" in options.model_fields_set or country not in GAS_KWH_M3:
        return options
    values = dict(options) | {"gas_kwh_m3": GAS_KWH_M3[country]}
    return CalibrationOptions.model_construct(options.model_fields_set, **values)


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
    if label.unit in KW_PER_UNIT:
        return label.multiple * KW_PER_UNIT[label.unit]
    row = FUELS.get(fuel)  # none for a total
    if label.unit in KWH_PER_UNIT:
        gross = (label.is_net and row and row.gross_over_net) or 1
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
    if row is None or base not in row.kwh_per:
        raise InputError(
            f"{place}: only a fuel that is named may be given by volume or mass, and "
            f"{fuel.replace('_', ' ')} not in {base}. Name the fuel, or give it in kWh or MJ."
        )
    message = (
        f"The {row.label} is taken to hold {row.kwh_per[base]:g} kWh for each {base}, gross"
        f"{', and a gallon to be a US one' * (label.unit == 'gallon')}. For another value, give it in kWh."
    )
    findings.add("", "warning", "heating_value", message)
    return amount * row.kwh_per[base]
