"""Whole-life carbon of a neighbourhood, from GIS footprints and EnergyPlus.

The names in `__all__` are the public interface; the modules beneath are not. Each is imported on first use,
so that `urbancarbon --help` and the engine's workers start at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from urbancarbon.commands.cache import cache
    from urbancarbon.commands.calibrate import calibrate
    from urbancarbon.commands.check import check
    from urbancarbon.commands.explain import explain
    from urbancarbon.commands.export import export, model
    from urbancarbon.commands.export_lcax import export_lcax
    from urbancarbon.commands.fetch import fetch
    from urbancarbon.commands.heat_plan import heat_plan
    from urbancarbon.commands.import_epd import import_epd
    from urbancarbon.commands.import_umi import import_umi
    from urbancarbon.commands.init import init
    from urbancarbon.commands.list import list_shipped as list
    from urbancarbon.commands.optimise import optimise
    from urbancarbon.commands.pack import pack
    from urbancarbon.commands.report import report
    from urbancarbon.commands.results import Results, load
    from urbancarbon.commands.run import run
    from urbancarbon.commands.takeoff import takeoff
    from urbancarbon.commands.workspace import Workspace
    from urbancarbon.errors import InputError
    from urbancarbon.study.schema import Study

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Results",
    "Study",
    "Workspace",
    "cache",
    "calibrate",
    "check",
    "explain",
    "export",
    "export_lcax",
    "fetch",
    "heat_plan",
    "import_epd",
    "import_umi",
    "init",
    "list",
    "load",
    "model",
    "optimise",
    "pack",
    "report",
    "run",
    "takeoff",
]

# Any other name is a function in the module of that name in `commands`.
_HOMES = {
    "InputError": "errors.InputError",
    "Results": "commands.results.Results",
    "Study": "study.schema.Study",
    "Workspace": "commands.workspace.Workspace",
    "list": "commands.list.list_shipped",
    "load": "commands.results.load",
    "model": "commands.export.model",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'urbancarbon' has no attribute '{name}'")
    module, _, attribute = _HOMES.get(name, f"commands.{name}.{name}").rpartition(".")
    return getattr(importlib.import_module(f"urbancarbon.{module}"), attribute)


def __dir__() -> Any:
    return __all__
