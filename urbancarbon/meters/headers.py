"""The meaning of the words in a meter file: fuels, units, months and the roles of columns."""

import functools
import re
from typing import NamedTuple

from urbancarbon.fuels import FUELS
from urbancarbon.tables.dates import month_named
from urbancarbon.tables.headers import ascii_words, has_word
from urbancarbon.tables.units import GAS_M3_PER_UNIT, KG_PER_UNIT, KWH_PER_UNIT, L_PER_UNIT, respell_units

TOTAL = "total"
OTHER = "other"  # a fuel that is metered and not named
KW_PER_UNIT = {"w": 1e-3, "kw": 1.0, "mw": 1e3}  # of power, as the mean over an interval

# The first that matches is the header's fuel.
_FUELS = {
    **{
        fuel.name: "|".join(filter(None, (fuel.label, fuel.words)))
        for fuel in sorted(FUELS.values(), key=lambda fuel: fuel.words_rank)
    },
    OTHER: "other",
    TOTAL: "total|site|all|gesamt",
}
# In order of preference.
ROLES = {
    "building_id": "building ids?|bldg id|buildings?|(?:portfolio manager |pm )?property id"
    "|portfolio manager id|premises? id|site id|id|bin|uprn|egid|\\w* ?building ?id|building name|name"
    "|property name",
    "meter_id": "meter(?: id| name| number| no)?|mpan|mprn|.* meter (?:id|number|no)|meter serial.*",
    "fuel": "fuel(?: type)?|carrier|energy type|meter type|commodity|utility|energy source",
    "unit": "units?|uom|usage units?|unit of measure|einheit|unite",
    "start": r"(?:\w+ )?(?:start|from|begin)(?: date| time)?(?: utc| local)?|date from|von",
    "end": r"(?:\w+ )?(?:end|to|until)(?: date| time)?(?: utc| local)?|date to|bis",
    "delivery": "(?:date of )?deliver(?:y|ed)(?: date| on)?|date delivered|lieferdatum",
    "date": "(?:read |reading |bill |billing )?date|period|billing period|year month|day|datum|utc"
    "|(?:time ?stamp|date ?time)(?: utc| local)?|(?:year|period) ending|date (?:of reading|read)",
    "time": "(?:local )?time(?: utc)?|hour(?: ending)?|uhrzeit",
    "month": "(?:bill |billing )?month|monat|mois",
    "year": "(?:data |reporting |calendar )?year|jahr|annee",
    "multiplier": "(?:meter )?(?:multiplier|constant)|ct ratio",
}
_AMOUNT = (
    r"value|amount|quantity|usage|use|used|consumption|consumed|energy|readings?|eui|intensity"
    r"|\w*verbrauch|verbruik|consommation|conso|consumo|\w*forbrug|\w*forbruk|\w*forbrukning|volume"
)
_COUNTER = r"readings?|reads?|register|counter|index|cumulative|\w*stand"
TARIFFS = r"day|night|peak|offpeak|shoulder|ht|nt|hp|hc|tag|nacht|high|low|normaa?l|dal|t[1-6]|rate|tarif+"
_EXPORT = (
    r"export\w*|feed ?in|fed in|returned|received|surplus|teruglever\w*|teruggeleverd|einspeis\w*|inject\w*"
    r"|excedent\w*|vertid\w|immess\w|out(?:going|flow)|reverse|2 8 \d"
)
_NO_ENERGY_ROW = (
    r"water|sewer|waste|potable|reclaimed|trash|recycled|composted|disposed|donated|reactive|kvarh?|kvah?"
    r"|cost|usd|eur|gbp|chf"
)
_NOT_ENERGY = (
    r"cost|costs|price|charges?|spend|usd|eur|gbp|chf|kosten|ghg|co2e?|\w+co2e?|carbon|emissions?|score|rating"
    r"|id|ids|number|nr|account|acct|serial|code|ref|reference|mpan|mprn|flag|quality|status|count|days|date"
    r"|voltage|volts?|amps?|factor|percent|pct|share|ratio|temperature|hdd|cdd|star|calorific|kvarh?|kvah?"
)
_NOT_USE = (
    rf"normali[sz]ed|source|primary|{_EXPORT}|reactive|generat\w*|produc\w*|pv|solar|median|target|budget|forecast"
    r"|expected|predicted|baseline|benchmark|average|avg|mean|saving|savings|change|difference|variance|ytd"
    r"|max|maximum|min|minimum|capacity|(?:previous|prior|prev|last|preceding) (?:year|yr|month|period)s?"
    r"|year (?:before|ago|earlier|to date)|py|ly|vorjahr\w*|annee precedente|vorig jaar"
)
# Read only for want of a plain column of the same fuel.
_SECONDARY = (
    r"wn|weather|corrected|adjusted|adj|norm|normali[sz]\w*|norm[ie]\w+|\w*bereinigt"
    r"|corrige\w*|gecorrigeerd|degree day"
    r"|sub ?meter\w*|sub|unterzahler|of which|davon|dont|estimated?|modell?ed|simulated"
)
_PLAIN = (
    rf"{_AMOUNT}|{_COUNTER}|total|site|all|gesamt|annual|yearly|monthly|actual|metered|measured|billed|main"
    r"|meter|natural|gas|erdgas|gaz|ele[ck]\w*|strom|grid|purchased?|import(?:ed)?|delivered|district|heat"
    r"|fuel|oil|(?:this|current) year|whole|building|in|of|per|the|a|an|yr|year|gross|x|us|m2|ft2"
)
_BARE = r"(?:19|20)\d\d|total|natural gas|elec\w*|steam|district \w+"  # energy, with no further word
_MULTIPLES = {"hundreds?|100": 1e2, "thousands?|tsd|tausend|k|x?1 ?000s?|000s?": 1e3, "millions?|mio": 1e6}
_UNITS = (*KWH_PER_UNIT, *GAS_M3_PER_UNIT, *L_PER_UNIT, *KG_PER_UNIT, *KW_PER_UNIT)
_UNIT = "|".join(_UNITS)


class MeterLabel(NamedTuple):
    """The fuel, unit and period that a header or a cell of a meter file names. None where it names none."""

    fuel: str | None
    unit: str | None
    per: str | None  # m2 or ft2, for an intensity
    month: int | None  # the first
    year: int | None
    months: int  # how many, from `month`; 0 without one
    multiple: float  # of the unit
    is_net: bool  # by the lower heating value


@functools.lru_cache(4096)
def label_words(text: str) -> str:
    """Return a label in lower case, with single spaces between words and each unit in one spelling."""
    text = re.sub(r"(kWh|MWh|GWh|kBtu|kW|EUI)", lambda unit: f" {unit[1].lower()} ", text[:200])
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("%", " percent ")
    return respell_units(ascii_words(re.sub("[$€£]", " cost ", text)))


@functools.lru_cache(4096)
def parse_label(text: str) -> MeterLabel:
    """Find the fuel, the unit, the months and the year that a header or a cell names."""
    text = label_words(text)
    dated = re.search(r"\b(?:fy|cy)?((?:19|20)\d\d)(?: (0?[1-9]|1[0-2]))?\b", text)
    numbered = re.search(
        r"\b(?:month |m)(0[1-9]|1[0-2])\b|\b(0?[1-9]|1[0-2]) (?:19|20)\d\d\b|^([1-9]|0[1-9]|1[0-2])$", text
    )
    months = [month for word in text.split() if (month := month_named(word))]
    month_text = (dated and dated[2]) or (numbered and numbered[numbered.lastindex or 0])
    if not months and month_text:
        months = [int(month_text)]
    elif quarter := re.search(r"\bq([1-4])\b", text):
        months = [3 * int(quarter[1]) - 2, 3 * int(quarter[1])]
    unit, multiple = _unit_and_multiple(text)
    return MeterLabel(
        next((fuel for fuel, pattern in _FUELS.items() if has_word(pattern, text)), None),
        unit,
        next((unit for unit in ("m2", "ft2") if has_word(unit, text)), None),
        months[0] if months else None,
        int(dated[1]) if dated else None,
        (months[-1] - months[0]) % 12 + 1 if months else 0,
        multiple,
        has_word("pci|ncv|lhv|heizwert|kwh hi|net cv", text),
    )


def fuels_named(text: str) -> list[str]:
    """Return each fuel that a text names, as the name of a file may."""
    return [fuel for fuel, pattern in _FUELS.items() if has_word(pattern, label_words(text))]


def _unit_and_multiple(words: str) -> tuple[str | None, float]:
    """A label's unit and multiple. In "MCF (million cubic feet)", the words win over the abbreviation."""
    for template in (r"\b(?:{}) (?:of )?({unit})\b", r"\b({unit}) (?:x |in )?(?:{})$"):
        for pattern, multiple in _MULTIPLES.items():
            if match := re.search(template.format(pattern, unit=_UNIT), words):
                return match[1], multiple
    units = [unit for unit in words.split() if unit in _UNITS]
    return min(units, key=lambda unit: unit == "w", default=None), 1  # "W" may be a wing, too


def is_floor_area(header: str) -> bool:
    """Return whether a header is that of a column of floor areas."""
    text = label_words(header)
    return (
        has_word("area|gfa|m2|ft2", text)
        and not parse_label(header).unit
        and not has_word(f"{_AMOUNT}|footprint|roof|per|parking|units?|{_NOT_ENERGY}|{_NOT_USE}", text)
    )


def is_intensity(header: str) -> bool:
    """Return whether a header calls its column an energy use intensity, which is for each m² or ft²."""
    return has_word("eui|intensity", label_words(header))


def looks_like_energy(header: str) -> bool:
    """Return whether a header is that of some amount of energy, and not of costs, ids, water or the like."""
    text, label = label_words(header), parse_label(header)
    if is_something_else(header):
        return False
    bare = text.replace(" ", "_") in FUELS or bool(re.fullmatch(_BARE, text))
    # "Electricity, low tariff" is what was used on it, and "Electricity tariff" is its price.
    parts = set(qualifier(header).split()) - {"off"}
    is_tariff = all(re.fullmatch(rf"{TARIFFS}|\d", part) for part in parts) and parts - {
        "rate",
        "tariff",
        "tarif",
    }
    bare = bare or (label.fuel not in (None, TOTAL, OTHER) and bool(is_tariff))
    is_energy_unit = label.unit and (label.fuel or label.unit not in (*L_PER_UNIT, *KG_PER_UNIT))
    is_amount = has_word(f"{_AMOUNT}|{_COUNTER}", text) and text != "use" and not has_word("type|class", text)
    return bool(is_energy_unit or label.month or bare or is_amount)


def is_no_use(text: str) -> bool:
    """Say whether a header or a cell names other energy than the building used then, such as its exports."""
    words = re.sub(r"\bpurchased? and generated\b.*", "", label_words(text))  # all that was used
    if parse_label(text).unit in KW_PER_UNIT:
        words = re.sub(r"\b(?:average|avg|mean)\b", "", words)
    return has_word(_NOT_USE, words)


def is_something_else(header: str) -> bool:
    """Say whether a header names what is no energy, such as a cost, an id or water."""
    text = label_words(header)
    return has_word(_NOT_ENERGY, text) or (has_word("water", text) and not has_word("chilled|hot", text))


def is_no_energy(text: str) -> bool:
    """Say whether a cell of fuels or of units names what is no energy, such as water or money."""
    return parse_label(text).fuel in (None, OTHER) and has_word(_NO_ENERGY_ROW, label_words(text))


def is_other_register(text: str) -> bool:
    """Say whether a register counts something else than the energy that was used, such as exports."""
    return is_no_use(text) or is_no_energy(text)


def names_direction(header: str) -> bool:
    """Say whether a header is that of a column which tells import from export."""
    return has_word("direction|flow|richting|richtung|sens", label_words(header))


def names_register(header: str) -> bool:
    """Say whether a header is that of a column which numbers a meter's registers."""
    return bool(
        re.fullmatch(
            r"(?:register|channel|tariff?|tou|telwerk)(?: (?:id|no|number|code))?", label_words(header)
        )
    )


def is_identifier(header: str) -> bool:
    """Say whether a header is that of a column of names or codes."""
    return has_word(r"\w*id|ids|\w*number|\w*nummer|nr|no|code|key|ref|reference", label_words(header))


def describes_building(header: str) -> bool:
    """Say whether a header is that of a building's attribute, such as its main heating fuel."""
    return has_word(
        "heating|heat|main|primary|system|name|supplier|company|provider|tariff", label_words(header)
    )


def is_secondary(text: str) -> bool:
    """Return whether a header or a cell names a sub-meter, an estimate or a weather-corrected figure."""
    return has_word(_SECONDARY, label_words(text))


def is_counter(header: str) -> bool:
    """Return whether a header is one that a meter's running count may have."""
    return has_word(_COUNTER, label_words(header))


def qualifier(header: str) -> str:
    """Return a header's words that may narrow it, such as "night" or "north wing"."""
    words = re.sub(rf"\b(?:{'|'.join(_MULTIPLES)})\b|\b(?:fy|cy)?(?:19|20)\d\d\b", "", label_words(header))
    if parse_label(header).month:
        words = " ".join(word for word in words.split() if not (month_named(word) or re.search(r"\d", word)))
    return " ".join(re.sub(rf"\b(?:heating oil|{_PLAIN}|{_UNIT})\b", "", words).split())
