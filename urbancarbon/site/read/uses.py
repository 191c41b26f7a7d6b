"""Each feature's use, and what follows from it for those that are not heated buildings."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Severity
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.site.read.use_names import UseMatch, look_up_use
from urbancarbon.tables.free_text import as_text
from urbancarbon.tables.headers import fold_name
from urbancarbon.vocabulary import FURTHER_USES, RESIDENTIAL_USES

_LEFT_OUT = {
    "open": ("open_structure", "an open structure ('{}'), which has no walls"),
    "absent": ("not_a_building", "not a standing building ('{}')"),
    "underground": ("underground", "it lies underground ('{}')"),
    "skip": ("use_skipped", "[uses] says to skip '{}'"),
}
_NOT_HEATED = {"unheated": "an unheated use ('{}')", "unfinished": "not yet finished ('{}')"}


class UseRules:
    """Maps a file's values to uses: by the study's `[uses]`, then the library's names, then usual ones."""

    def __init__(self, uses: Mapping[str, str], known_uses: Sequence[str]) -> None:
        self.known = {fold_name(use): use for use in known_uses}
        targets = {fold_name(use): use for use in ["residential", "unheated", "skip", *known_uses]}
        for value, use in uses.items():
            if fold_name(use) not in targets:
                hint = nearest_hint(use, targets.values())
                raise InputError(f"[uses] {value}: '{use}' is not a use. {hint}")
        self.given = {str(value).strip(): targets[fold_name(use)] for value, use in uses.items()}
        self.unused = dict.fromkeys(self.given)
        self._by_lower_case = {value.casefold(): value for value in self.given}

    def rule_for(self, value: str) -> str | None:
        """Return the use that the study's `[uses]` gives a value, if any."""
        rule = value if value in self.given else self._by_lower_case.get(value.casefold())
        if rule is None:
            return None
        self.unused.pop(rule, None)
        return self.given[rule]

    def match(self, value: str, column: str, listed: UseMatch | None = None) -> UseMatch:
        """The use that a value stands for, in the column of this folded name. `listed` is its register's."""
        if (use := self.rule_for(value)) is not None:
            return UseMatch(use)
        if listed and listed.use in FURTHER_USES and listed.use not in self.known.values():
            return UseMatch(FURTHER_USES[listed.use], approximate=True)
        if listed:
            return listed
        if fold_name(value) in self.known:
            return UseMatch(self.known[fold_name(value)])
        match = look_up_use(value, self.known.values())
        if column in ("shop", "office") and value not in ("", "no"):  # OpenStreetMap's, for any trade
            usual = UseMatch("retail" if column == "shop" else "office")
            return match if match.use == "supermarket" else usual
        if column in ("building", "class", "subtype"):
            # In OpenStreetMap and Overture, a service building is a hut for pumps or transformers.
            return UseMatch("unheated") if value == "service" else match
        if column == "landuse" and match.use == "unheated":  # a house may stand on farmland
            return UseMatch("", unmapped=True)
        return UseMatch("") if fold_name(value) == "no" else match


def set_apart(source: FootprintFile, mask: np.ndarray, kind: str, value: str, is_guess: bool = False) -> None:
    """Skip some rows or make them context, as one of `NOT_BUILDINGS`. `value` is the cell that says so."""
    severity: Severity = "warning" if is_guess else "info"
    if kind in _LEFT_OUT:
        source.skip(mask, _LEFT_OUT[kind][0], _LEFT_OUT[kind][1].format(value), severity)
    else:
        reason = _NOT_HEATED[kind].format(value)
        message = f"Shades, but is not counted: {reason}."
        source.note_rows(mask & source.counted, severity, "unheated", message)
        source.make_context(mask, reason)


def read_uses(source: FootprintFile, columns: list[str], rules: UseRules) -> tuple[np.ndarray, np.ndarray]:
    """Give the use of each row, and whether it is heated. Unheated and open structures change their role."""
    use, written, unmapped = (np.full(len(source), "", dtype=object) for _ in range(3))
    approximate = np.zeros(len(source), dtype=bool)
    for column in columns:
        texts = as_text(source.cells[column])
        codes, distinct = pd.factorize(texts)
        listed = source.use_codes.get(column, lambda _: None)
        matches = [rules.match(value, fold_name(column), listed(value)) for value in distinct]
        column_use = np.array([match.use for match in matches], dtype=object)[codes]
        is_near = np.array([match.approximate for match in matches])[codes]
        is_unmapped = np.array([match.unmapped for match in matches])[codes]
        # `building=no` beside `building:part` only says that the part is not a whole building.
        column_use[(column_use == "absent") & np.isin(source.role, ["part", "context_part"])] = ""
        refines = (use == "residential") & ((column_use == "house") | (column_use == "apartments"))
        # `building` says what it was built as, and `building:use` what it is now.
        converted = (column == "building:use") & ~np.isin(use, list(_LEFT_OUT))
        converted &= ~((column_use == "residential") & np.isin(use, RESIDENTIAL_USES))
        take = (((use == "") | converted) & (column_use != "")) | refines
        use[take], written[take], approximate[take] = column_use[take], texts[take], is_near[take]
        first_unmapped = is_unmapped & (unmapped == "") & (use == "")
        unmapped[first_unmapped] = texts[first_unmapped]

    heated = ~np.isin(use, [*_LEFT_OUT, *_NOT_HEATED])
    for kind, value in sorted(set(zip(use[~heated], written[~heated], strict=True))):
        set_apart(source, (use == kind) & (written == value), kind, value)
    use[~heated] = ""
    heated &= (source.parent < 0) | heated[source.parent]

    lost = (unmapped != "") & (use == "") & source.counted
    messages = (
        f"The use '{value}' is not known. Map it under [uses]: \"{value}\" = ..." for value in unmapped[lost]
    )
    source.note_rows(lost, "warning", "use_unmapped", messages)
    near = (approximate | (unmapped != "")) & (use != "") & source.counted
    messages = (
        f"'{unknown or value}' is modelled as {nearest}, the nearest use. [uses] can map it otherwise."
        for unknown, value, nearest in zip(unmapped[near], written[near], use[near], strict=True)
    )
    source.note_rows(near, "warning", "use_approximated", messages)
    return use, heated
