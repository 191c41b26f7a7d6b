"""The arguments and flags that several commands share, and the exit codes."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

BAD_INPUT, SOME_FAILED, INTERRUPTED = 2, 3, 130


def option(name: str, value: str, text: str) -> Any:
    """Declare a flag that takes a value, whose default its `text` explains."""
    return typer.Option(name, metavar=value, help=text, show_default=False)


def switch(name: str, text: str) -> Any:
    """Declare a flag that takes no value."""
    return typer.Option(name, help=text)


def argument(name: str, text: str) -> Any:
    """Declare an argument that is given by its position."""
    return typer.Argument(metavar=name, help=text)


def say(text: str) -> None:
    """Print a text that holds users' words, without the control codes that could steer a terminal."""
    from urbancarbon.reporting import terminal

    terminal.console().print(terminal.strip_control_codes(text))


StudyArgument = Annotated[str, argument("STUDY", "A study file, a shipped example, or a file of footprints.")]
Weather = Annotated[str | None, option("--weather", "W", "An EPW file, or a shipped station.")]
Library = Annotated[str | None, option("--library", "L", "A shipped library, a folder, or a UMI file.")]
Context = Annotated[str | None, option("--context", "FILE", "Neighbours that shade, and are not counted.")]
CacheFolder = Annotated[Path | None, option("--cache", "DIR", "Where engine runs are kept.")]
FidelityOption = Annotated[
    Literal["fast", "detailed"] | None, typer.Option(help="The default is fast.", show_default=False)
]
Workers = Annotated[int | None, option("--workers", "N", "Worker processes; one a core by default.")]
Cluster = Annotated[
    str | None, option("--cluster", "ADDRESS", "A Dask scheduler to send the engine's runs to.")
]
Sample = Annotated[
    str | None, option("--sample", "N", "Simulate N building states, or `auto`, and emulate the rest.")
]
Report = Annotated[bool, typer.Option(help="Without it, only tables; `report DIR` draws the rest.")]
ShowMeters = Annotated[
    bool, switch("--show-meters", "Include the metered use of buildings of one to four homes.")
]
Folder = Annotated[Path, argument("DIR", "A result folder.")]
BuildingId = Annotated[str, option("--building", "ID", "Its id, as in site.csv.")]
Horizon = Annotated[int | None, option("--horizon", "YEARS", "The longest by default.")]
FutureName = Annotated[str | None, option("--future", "NAME", "The first by default.")]
ScenarioName = Annotated[str | None, option("--scenario", "NAME", "The baseline by default.")]
Metered = Annotated[
    Path | None, option("--metered", "FILE", "The meters: CSV, xlsx, Green Button, or a folder.")
]
MeterYear = Annotated[int | None, option("--year", "Y", "Whose readings to use.")]
