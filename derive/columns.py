"""Write docs/columns.md from urbancarbon/columns.toml. Run `python -m derive.columns`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from urbancarbon.columns import TABLES, Column, Table, expand

PAGE = Path(__file__).parents[1] / "docs" / "columns.md"
_OPENING = """# Tables and columns

<!-- Written by `python -m derive.columns`, from urbancarbon/columns.toml. -->

This page lists the tables that each command writes to its [result folder](results.md). A column is
explained where it first appears, with its unit in brackets; money is in the study's currency. A study has
only the columns that it calls for.
In a name, `<carrier>` stands for each carrier, and `<H>` for each horizon.
"""


def page() -> str:
    """Write the page: a section for each command, and a list for each of its tables."""
    lines, explained = [_OPENING], set[Column]()
    for command, tables in TABLES.items():
        lines.append(f"## {command.replace('-', ' ').capitalize()}\n")
        if shared := [f"`{table.files[0]}`" for table in tables.values() if table.like]:
            lines.append(f"As for a run: {', '.join(shared)}.\n")
        for table in tables.values():
            if not table.like:
                lines += _describe(table, explained)
                explained.update(table.columns.values())
    return "\n".join(lines)


def _describe(table: Table, explained: set[Column]) -> Iterator[str]:
    files = " and ".join(f"`{name}`" for name in table.files)
    known = dict.fromkeys(
        name if name in expand(column.pattern, {}) else column.pattern
        for name, column in table.columns.items()
        if column in explained
    )
    new = [column for column in dict.fromkeys(table.columns.values()) if column not in explained]
    yield f"**{files}** {'has' if len(table.files) == 1 else 'have'} a row for each {table.row}."
    yield f"As above: {_listed(known)}.\n" if known else ""
    for column in new:
        unit = f" ({column.unit})" if column.unit else ""
        yield f"- {_listed(expand(column.pattern, {}))}{unit}: {column.meaning}."
    if new:
        yield ""


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
