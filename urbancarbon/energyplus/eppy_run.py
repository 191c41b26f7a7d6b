"""eppy's `IDF.run` on this package's engine. eppy's own looks for an installed `energyplus` program."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from urbancarbon.energyplus.model import CALENDAR_YEAR
from urbancarbon.errors import InputError

_MAIN = (
    "import sys; from pyenergyplus.api import EnergyPlusAPI; api = EnergyPlusAPI(); "
    "sys.exit(api.runtime.run_energyplus(api.state_manager.new_state(), sys.argv[1:]))"
)


def run_idf(
    idf: Any,
    *,
    weather: str | os.PathLike[str] | None = None,
    output_directory: str | os.PathLike[str] = "",
    annual: bool = False,
    design_day: bool = False,
    readvars: bool = False,
    output_prefix: str | None = None,
    output_suffix: str | None = None,
    version: bool = False,
    verbose: str = "v",
    expandobjects: bool = False,
    epmacro: bool = False,
    idd: object = None,
    ep_version: object = None,
) -> None:
    """Run the model with eppy's arguments, and leave EnergyPlus's files in `output_directory`.

    With `design_day`, a model that has no design day runs the weather's coldest and hottest days.
    The last four arguments change nothing: there is one engine, and it has neither templates nor macros.
    A failure raises eppy's `EnergyPlusRunError`, with the engine's log.
    """
    from eppy.runner.run_functions import EnergyPlusRunError

    epw = Path(weather or idf.epw or "")
    if not epw.is_file():
        raise EnergyPlusRunError(f"There is no weather file '{epw}'. Give the path of an EPW as weather=.")
    if any(objects for kind, objects in idf.idfobjects.items() if kind.startswith("HVACTEMPLATE:")):
        raise InputError(
            "This engine can't expand HVACTemplate objects. Save the model, and use EnergyPlus's installer."
        )
    copy = type(idf)()
    copy.initreadtxt(idf.idfstr())
    if readvars:  # the engine writes the same CSV files as the program ReadVarsESO
        [files] = copy.idfobjects["OutputControl:Files"] or [copy.newidfobject("OutputControl:Files")]
        files.Output_CSV = "Yes"
    if design_day and not idf.idfobjects["SizingPeriod:DesignDay"]:
        design_day = False
        _run_extreme_days(copy, epw)
    folder = Path(output_directory).resolve()
    values = {"weather": epw.resolve(), "output-directory": folder}
    options = {**values, "output-prefix": output_prefix, "output-suffix": output_suffix}
    flags = {"annual": annual, "design-day": design_day, "version": version}
    arguments = [f"--{name}={value}" for name, value in options.items() if value]
    arguments += [f"--{name}" for name, is_set in flags.items() if is_set]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "in.idf").write_text(copy.idfstr(), encoding="utf-8")
        command = [sys.executable, "-c", _MAIN, *arguments, "in.idf"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
    if verbose.lower() == "v":
        print(done.stdout, done.stderr, sep="", end="")
    if done.returncode:
        log = folder / f"{output_prefix or 'eplus'}{'out' * (output_suffix in (None, 'L'))}.err"
        reason = log.read_text("utf-8", "replace") if log.exists() else done.stdout
        raise EnergyPlusRunError(done.stderr + reason)


def _run_extreme_days(idf: Any, epw: Path) -> None:
    idf.removeallidfobjects("RunPeriod")
    hours = np.loadtxt(epw, delimiter=",", skiprows=8, usecols=(1, 2, 6), encoding="latin-1")
    for name, hour in (("Coldest day", hours[:, 2].argmin()), ("Hottest day", hours[:, 2].argmax())):
        month, day = map(int, hours[hour, :2])
        days = {"Begin_Month": month, "Begin_Day_of_Month": day, "End_Month": month, "End_Day_of_Month": day}
        idf.newidfobject("RunPeriod", Name=name, Begin_Year=CALENDAR_YEAR, End_Year=CALENDAR_YEAR, **days)
