"""Whether each feature stands: demolished, planned and unfinished buildings are not the stock."""

import datetime
from collections.abc import Mapping

import numpy as np
import shapely

from urbancarbon.site.read.columns import require_column
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.site.read.uses import UseRules, set_apart
from urbancarbon.tables.free_text import as_text
from urbancarbon.tables.headers import ascii_words, has_word

_COLUMNS = (
    "status bldg_status bldg_statu building_state lifecycle lifecycle_status existence "
    "zustand etat estado stato"
)
# The first that matches. A building that is only to be demolished still stands.
_WORDS = {
    "": r"(?:to be|for|pending|planned|proposed|slated|not|partial\w*) demol\w+|demolition (?:planned"
    r"|pending|permit\w*)",
    "absent": r"demoli\w*|destroyed|razed|removed|deleted|retired|torn down|never built|not built|cancell?ed"
    r"|abgerissen|abgebrochen|gesloopt|detruite?|derribado|revet|riven",
    "planned": r"proposed|planned|projected|permitted|approved|unbuilt|geplant|projektiert|en projet"
    r"|proyectado",
    "unfinished": r"under construction|im bau|en construction|en construccion|in aanbouw",
    "unheated": r"ruins?|ruine|ruina|derelict",
}
_STANDING = (
    r"exist\w*|active|built|constructed|complete\w*|standing|in use|occupied|vacant|current|functional|ok|yes"
    r"|unchanged|modified|new|renovated|bestand|bestehend|en service|in gebruik"
)
SHED_HEIGHT_M = 4.5


def read_status(
    source: FootprintFile, named: Mapping[str, str], rules: UseRules, years: np.ndarray, is_design: bool
) -> np.ndarray:
    """Set apart what does not stand, and return which rows are unheated. A design keeps what is planned."""
    codes = {} if "status" in named else dict(source.status_codes)
    column = require_column(source, "status", named["status"]) if named.get("status") else None
    if "status" not in named and not codes:
        column = source.find(*_COLUMNS.split())
    unheated = np.zeros(len(source), bool)
    for name in [column] if column else codes:
        texts, code_list = as_text(source.cells[name]), source.status_codes.get(name)
        for value in sorted(set(texts[source.role != "skipped"]) - {""}):
            match, words, mask = code_list and code_list(value), ascii_words(value), texts == value
            by_words = (kind for kind, pattern in _WORDS.items() if has_word(pattern, words))
            kind = match.use if match else next(by_words, None)
            if (rule := rules.rule_for(value)) is not None:
                kind = rule if rule in ("skip", "unheated") else ""
            elif kind is None and not has_word(_STANDING, words):
                message = (
                    f"the status '{value[:40]}' in '{name}' is not known, so its {mask.sum():,} features are "
                    f'taken to stand. If they do not, write under [uses]: "{value[:40]}" = "skip".'
                )
                source.note("warning", "status_unknown", message)
            if kind in ("planned", "unfinished") and not match:
                # With a year to come, it is built in the study. A file of nothing else is a design.
                mask &= ~(years >= datetime.date.today().year) & (not is_design) & (not mask.all())
            if kind and mask.any():
                kind = "absent" if kind == "planned" else kind
                set_apart(source, mask, kind, f"{name} = {value}", is_guess=not match)
                unheated |= mask
        source.read.add(name)
    return unheated


def set_sheds_apart(
    source: FootprintFile, is_bare: np.ndarray, height_m: np.ndarray, smallest_m2: float
) -> np.ndarray:
    """Small, low features of which nothing else is known shade, and are not counted. Returns which."""
    is_small = (area_m2 := shapely.area(source.geometry)) < smallest_m2
    is_shed = is_bare & is_small & (area_m2 > 0) & ~(height_m > SHED_HEIGHT_M) & (source.role == "building")
    is_shed &= ~np.isin(np.arange(len(source)), source.parent) & shapely.is_valid(source.geometry)
    if is_shed.sum() == (source.role == "building").sum():
        return np.zeros(len(source), bool)
    message = (
        f"It has no use, and under {smallest_m2:g} m² in plan, so it is taken for a shed, which shades and "
        "is not counted. [site] smallest_building_m2 sets that limit."
    )
    source.note_rows(is_shed, "warning", "taken_for_shed", message)
    source.make_context(is_shed, "too small to be a heated building")
    return is_shed
