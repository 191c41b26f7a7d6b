"""Write a library's `survey.toml` and `survey.csv`."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Mapping

import tomlkit

from urbancarbon.shipped import shipped_folder

COLUMNS = ("aspect", "places", "zones", "uses", "forms", "heated_by", "from", "to", "shares")
LEAST_SHARE = 0.02  # a rarer kind is left out, and the others are scaled up
HOUSE, FLATS, HOMES = ("house",), ("apartments",), ("house", "apartments")

Years = tuple[int | None, int | None]


class SurveyWriter:
    """Gathers kinds and rows. The first row that holds is used, so add the narrow ones first."""

    def __init__(self, library: str, heading: str) -> None:
        self._folder, self._heading = shipped_folder("archetypes") / library, heading
        self._kinds: dict[str, dict[str, dict[str, object]]] = defaultdict(dict)
        self._rows: list[dict[str, object]] = []
        self._used: set[tuple[str, str]] = set()

    def kind(self, aspect: str, name: str, source: str, **keys: object) -> None:
        """Describe a kind."""
        rounded = {key: round(value, 3) if isinstance(value, float) else value for key, value in keys.items()}
        self._kinds[aspect][name] = {key: value for key, value in rounded.items() if value is not None} | {
            "source": source
        }

    def row(
        self, aspect: str, shares: Mapping[str, float], years: Years = (None, None), **where: Iterable[str]
    ) -> None:
        """Add the shares of some buildings. They need not add up to 1."""
        total = sum(shares.values())
        if not total > 0:
            return
        kept = {name: share for name, share in shares.items() if share >= LEAST_SHARE * total}
        percent = {name: round(100 * share / sum(kept.values())) for name, share in kept.items()}
        percent[max(percent, key=percent.__getitem__)] += 100 - sum(percent.values())
        text = "; ".join(f"{name} = {share / 100:g}" for name, share in percent.items())
        lists = {key: "; ".join(names) for key, names in where.items()}
        self._rows.append({"aspect": aspect, **lists, "from": years[0], "to": years[1], "shares": text})
        self._used |= {(aspect, name) for name in percent}

    def write(self, standing_only: bool = True) -> None:
        """Write both files, with only the kinds that some row has."""
        kinds = {
            aspect: used
            for aspect, by_name in self._kinds.items()
            if (used := {name: keys for name, keys in by_name.items() if (aspect, name) in self._used})
        }
        heading = "".join(f"# {line}".rstrip() + "\n" for line in self._heading.strip().splitlines())
        text = tomlkit.dumps({"standing_only": True, **kinds} if standing_only else kinds)
        (self._folder / "survey.toml").write_text(f"{heading}\n{text}", encoding="utf-8")
        with (self._folder / "survey.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(self._rows)


BASEMENT_KINDS = ("slab", "basement", "two basements", "three basements", "four basements")


def add_foundation_kinds(survey: SurveyWriter) -> None:
    """The kinds of foundation, by their storeys below ground."""
    for storeys, name in enumerate(BASEMENT_KINDS):
        survey.kind("foundation", name, "By its name", basements=storeys)
    survey.kind("foundation", "crawl space", "Assumed: as a third of a basement", basements=0.33)
