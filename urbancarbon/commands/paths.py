"""Names for what the commands write."""

import os
import re
from pathlib import Path

from urbancarbon.results.sources import Sources

PathLike = str | os.PathLike[str]

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def file_name(text: str, fallback: str) -> str:
    """Turn a user's text into a name that is safe on every system, and stays inside its folder."""
    name = re.sub(r"\W+", "-", text).strip("-")[:60]
    return f"{fallback}-{name}".strip("-") if not name or _RESERVED_ON_WINDOWS.fullmatch(name) else name


def out_folder(out: PathLike | None, study_name: str, suffix: str = "") -> Path:
    """Return the folder that was given, or else results/<name><suffix>, as an absolute path."""
    default = Path("results", file_name(study_name.lower(), "study") + suffix)
    return Path(default if out is None else out).expanduser().resolve()


def command_line(command: str, source: object, sources: Sources | None = None, **options: object) -> str:
    """Write the command that makes the same results, with Python objects named in angle brackets."""

    def text(value: object) -> str:
        value = sources.as_argument(value) if sources else value
        if not isinstance(value, str | int | float | os.PathLike):
            return f"<a {type(value).__name__}, given in Python>"
        word = os.fspath(value) if isinstance(value, os.PathLike) else str(value)
        return word if re.fullmatch(r"[\w./\\:-]+", word) else f'"{word}"'

    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f" {text(value)}")
        for name, value in options.items()
        if value is not None and value is not False
    ]
    return " ".join(["urbancarbon", command, text(source), *flags])
