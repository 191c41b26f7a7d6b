"""Conversion factors, each defined once, and the names that users write for units."""

import re
import unicodedata

M_PER_FT = 0.3048
M_PER_INCH = 0.0254
M2_PER_FT2 = M_PER_FT**2
M3_PER_FT3 = M_PER_FT**3
KG_PER_LB = 0.45359237
KG_PER_TONNE = 1000
MJ_PER_KWH = 3.6
KWH_PER_KBTU = 0.29307107
ZERO_CELSIUS_K = 273.15
CO2_PER_CARBON = 44 / 12  # by mass

M_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": M_PER_FT, "in": M_PER_INCH, "yd": 3 * M_PER_FT}
# By kind of quantity and name of unit, its size in m, m², m³ or kg.
SI_PER_UNIT: dict[str, dict[str, float]] = {
    "length": {**M_PER_UNIT, "lf": M_PER_FT, "feet": M_PER_FT, "lm": 1},
    "area": {
        **{f"{name}2": metres**2 for name, metres in M_PER_UNIT.items()},
        **{"sf": M2_PER_FT2, "sqft": M2_PER_FT2, "sqm": 1, "sy": 9 * M2_PER_FT2},
    },
    "volume": {
        **{f"{name}3": metres**3 for name, metres in M_PER_UNIT.items()},
        **dict.fromkeys(["cf", "cuft"], M3_PER_FT3),
        **dict.fromkeys(["cy", "cuyd"], 27 * M3_PER_FT3),
        **{"cum": 1, "l": 0.001},
    },
    "mass": {
        "kg": 1,
        **dict.fromkeys(["t", "tonne", "tonnes"], KG_PER_TONNE),
        **dict.fromkeys(["lb", "lbs", "lbm"], KG_PER_LB),
    },
}
KWH_PER_UNIT = {
    **{"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6},
    **{"joule": 1e-6 / MJ_PER_KWH, "kj": 1e-3 / MJ_PER_KWH, "mj": 1 / MJ_PER_KWH},
    **{"gj": 1e3 / MJ_PER_KWH, "tj": 1e6 / MJ_PER_KWH},
    **{"btu": KWH_PER_KBTU / 1e3, "kbtu": KWH_PER_KBTU, "mmbtu": 1e3 * KWH_PER_KBTU},
    **{"therm": 100 * KWH_PER_KBTU, "dth": 1e3 * KWH_PER_KBTU, "tonhour": 12 * KWH_PER_KBTU},
    **{"kcal": 1.163e-3, "mcal": 1.163, "gcal": 1163, "toe": 11_630},
}
# Gas is converted to nine places: more would move the last digits of calibrations that exist.
GAS_M3_PER_UNIT = {"m3": 1.0, "kcm": 1e3} | {
    name: cubic_feet * round(M3_PER_FT3, 9)
    for name, cubic_feet in {"ft3": 1, "ccf": 100, "kcf": 1e3, "mcf": 1e3, "mmcf": 1e6}.items()
}
L_PER_US_GALLON = 3.785411784
L_PER_UNIT = {"litre": 1.0, "hl": 100, "kl": 1e3, "ukgallon": 4.54609} | {
    name: gallons * L_PER_US_GALLON for name, gallons in {"gallon": 1, "kgal": 1e3, "barrel": 42}.items()
}
KG_PER_UNIT = {"kg": 1.0, "tonne": KG_PER_TONNE} | {
    name: pounds * KG_PER_LB for name, pounds in {"lb": 1, "klb": 1e3, "shortton": 2000}.items()
}
_SPELLINGS = {
    "m2": r"m 2|sq m|sqm|square met(?:er|re)s?",
    "ft2": r"ft 2|sq ft|sqft|sf|square f(?:ee|oo)t",
    "m3": r"m 3|[ns]m3|smc|cbm|cubic met(?:er|re)s?",
    "ft3": r"ft 3|cf|scf|cu ft|cubic f(?:ee|oo)t",
    "ccf": r"hcf",
    "therm": r"therms|thm",
    "dth": r"de[ck]a ?therms?",
    "tonhour": r"ton ?h(?:ou)?rs?",
    "kwh": r"k wh|kw h|kilo ?watt ?(?:hours?|stunden?)",
    "mwh": r"m wh|mega ?watt ?(?:hours?|stunden?)",
    "gwh": r"giga ?watt ?hours?",
    "wh": r"watt ?hours?",
    "kw": r"kilo ?watts?",
    "w": r"watts?",
    "mj": r"megajoules?",
    "gj": r"gigajoules?",
    "joule": r"joules",
    "btu": r"btus",
    "kbtu": r"k btu|kbtus",
    "mmbtu": r"mm btu|mmbtus",
    "litre": r"lit(?:er|re|ro)s?|ltrs?|l",
    "gallon": r"gallons|gals?",
    "ukgallon": r"(?:uk|imperial|imp) gallon|gallon (?:uk|imperial)",
    "barrel": r"barrels|bbl",
    "kg": r"kgs|kilograms?",
    "tonne": r"tonnes|metric tons?|t$",
    "lb": r"lbs|pounds?",
    "klb": r"klbs",
    "shortton": r"(?:short|us) tons?",
}


def plain_unit(text: str) -> str:
    """Write a unit in lower case with a plain exponent, so that "M²" and "m^2" are "m2"."""
    return unicodedata.normalize("NFKC", text).casefold().replace("^", "")


def fold_unit(text: str) -> str:
    """Write a unit as a key of `SI_PER_UNIT`, without spaces or dots, so that "Sq. Ft." is "sqft"."""
    return re.sub(r"[\s.]", "", plain_unit(text))


def respell_units(words: str) -> str:
    """Give each unit among lower-case words one spelling, so that "kbtu sq ft" is "kbtu ft2"."""
    for unit, spellings in _SPELLINGS.items():
        words = re.sub(rf"\b(?:{spellings})\b", unit, words)
    return words
