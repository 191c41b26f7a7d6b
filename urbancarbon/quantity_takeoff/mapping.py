"""From a file's names of materials to the library's: drafted by their words, and corrected by the user."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.library.load import Library, look_up
from urbancarbon.tables.headers import split_words
from urbancarbon.tables.table import read_table

AIR, FORMWORK, IGNORE = "air", "formwork", "ignore"  # what a name may be mapped to, apart from a material
COLUMNS = ["name", "material", "share", "note"]
FILE = "mapping.csv"
# The first that matches. English, with some Dutch, German and French.
# A share is the solid part of a layer, assumed.
_WORDS: tuple[tuple[str, str, float], ...] = (
    (r"\bair\b(?! entrain| barrier)|\bcavity$|\bvoid\b|luchtspouw|\bspouw|\bluft", AIR, 1),
    (r"form ?work|\bforms?\b|shuttering|bekisting|schalung", FORMWORK, 1),
    (r"rebar|reinforcing|reinforcement|wapening|bewehrung", "rebar", 1),
    (r"(metal|steel).*(stud|furring)", "steel stud", 0.02),
    (r"(wood|timber).*(stud|joist|rafter|furring)|dimensional lumber", "softwood", 0.12),
    (r"vapou?r|damp|folie", "vapour barrier", 1),
    (r"epdm|bitum|roofing (felt|barrier)|membrane", "roof membrane", 1),
    (r"\bxps\b|extruded poly", "xps", 1),
    (r"\beps\b|polystyrene", "eps", 1),
    (r"polyiso|\bp[iu]r\b|polyurethane|(?<!semi )rigid insul", "polyiso", 1),
    (r"fib(er|re) ?glass|glass (wool|fib)|\bbatt\b", "glass wool", 1),
    (r"insul(?!ating glass)|isolat|dämm|(rock|stone|mineral) ?wool", "mineral wool", 1),
    (r"screed|dekvloer|estrich", "screed", 1),
    (r"pre ?cast|prefab|fertigteil|hollow ?core", "precast concrete", 1),
    (r"\baac\b|aerated|cellenbeton|porenbeton", "aerated concrete block", 1),
    (r"(concrete|cmu).*(low density|lightweight)|lightweight.*block", "lightweight concrete block", 1),
    (r"\bcmu\b|concrete (masonry|block)|blockwork", "concrete block", 1),
    (r"sand ?lime|calcium silicate|kalkzand|kalksand", "sandlime brick", 1),
    (r"grout|mortar|mortel", "mortar", 1),
    (r"concrete|b[eé]ton|\bc\d\d \d\d\b", "concrete", 1),
    (r"brick|metselwerk|baksteen|ziegel|brique|masonry", "brick", 1),
    (r"gypsum|plaster ?board|drywall|\bgwb\b|gips", "gypsum board", 1),
    (r"plaster|render|stucco|\bputz", "render", 1),
    (r"\bclt\b|cross laminated", "clt", 1),
    (r"glulam|glue.? laminated|\bgl\d\d", "glulam", 1),
    (r"plywood|underlayment|multiplex", "plywood", 1),
    (r"(wood|timber).*floor", "parquet", 1),
    (r"wood|timber|lumber|\b(hout|holz|bois|oak|pine|birch|cherry|spruce)\b", "softwood", 1),
    (r"stainless", "stainless steel", 1),
    (r"(steel|metal).*(deck|sheet)", "steel sheet", 1),
    (r"steel|staal|stahl|acier|\bs[23]\d5\b", "structural steel", 1),
    (r"alumin", "aluminium", 1),
    (r"\bzin[ck]", "zinc", 1),
    (r"\bglas|glazing|\bverre\b", "glass", 1),
    (r"ceramic|porcelain", "ceramic tile", 1),
    (r"stone|granite|marble", "natural stone", 1),
)
_DRAFTED = "drafted from the name: check it"


def draft_mapping(names: Iterable[str], library: Library) -> pd.DataFrame:
    """Guess a library material for each of a file's names, with a note where the user should check it."""
    by_words = {" ".join(split_words(name)): name for name in (*library.materials, AIR, FORMWORK)}
    longest_first, rows = sorted(by_words, key=len, reverse=True), []
    for name in names:
        words = " ".join(split_words(name))
        if words in by_words:
            rows.append((name, by_words[words], 1.0, ""))
        elif name.startswith("(no material") or " + " in name:
            rows.append((name, "", 1.0, "name its material; for several, add a row for each, with its share"))
        else:
            guesses = [(material, share) for pattern, material, share in _WORDS if re.search(pattern, words)]
            within = (known for known in longest_first if re.search(rf"\b{re.escape(known)}\b", words))
            guesses += [(by_words[known], 1) for known in within]
            material, share = next((pair for pair in guesses if pair[0] in by_words.values()), ("", 1))
            note = _DRAFTED if material else "name its material, or write ignore"
            rows.append((name, material, float(share), note))
    return pd.DataFrame(rows, columns=COLUMNS)


def read_mapping(source: Path | pd.DataFrame, library: Library) -> pd.DataFrame:
    """Read a user's mapping, and check its materials against the library and its shares."""
    table = read_table(source, required=COLUMNS[:2], known=COLUMNS)
    shares = table.numbers("share").fillna(1) if "share" in table.cells else 1.0
    mapping = table.cells.reindex(columns=COLUMNS, fill_value="").assign(share=shares)
    known = {name.casefold(): name for name in (*library.materials, AIR, FORMWORK, IGNORE)}
    for row, entry in mapping.iterrows():
        place, material = f"{table.name}, row {row}", entry["material"].casefold()
        mapping.at[row, "material"] = material and look_up(known, material, "material", place)
        is_same = mapping["name"].str.casefold() == entry["name"].casefold()
        if not 0 < entry["share"] <= 1 or mapping.loc[is_same, "share"].sum() > 1.001:
            raise InputError(
                f"{place}: the shares of '{entry['name']}' must be above 0, and add up to 1 at most. "
                "Mend them."
            )
    return mapping


def complete_mapping(given: pd.DataFrame | None, names: Iterable[str], library: Library) -> pd.DataFrame:
    """Add a drafted row to the user's mapping for each name that it lacks."""
    spelt = {name.casefold(): name for name in names}
    if given is None:
        return draft_mapping(dict.fromkeys(names), library)
    respelt = given["name"].map(lambda name: name if name in names else spelt.get(name.casefold(), name))
    lacking = [name for name in dict.fromkeys(names) if name not in set(respelt)]
    return pd.concat([given.assign(name=respelt), draft_mapping(lacking, library)], ignore_index=True)
