"""Put a study and all its inputs into one zip file."""

import os
import tempfile
import zipfile
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

import urbancarbon
from urbancarbon.assessment.memo import file_sha256
from urbancarbon.commands.paths import PathLike, file_name
from urbancarbon.commands.simulation import sayer
from urbancarbon.errors import InputError, disk_error
from urbancarbon.meters.owners import meter_files
from urbancarbon.results.bundle import Bundle, as_named
from urbancarbon.results.sources import study_sources
from urbancarbon.study.load import OpenStudy, StudySource, open_study
from urbancarbon.study.write import given_keys, paths_in, write_study
from urbancarbon.tables.text import read_text

_NOTE = "ABOUT.txt"
_ABOUT_METERS = ("metered", "ids")  # the keys of [calibration] that go with the meter file


def pack(
    study: StudySource,
    *,
    out: PathLike | None = None,
    weather: PathLike | None = None,
    library: PathLike | Sequence[PathLike] | None = None,
    context: PathLike | pd.DataFrame | None = None,
    show_meters: bool = False,
    quiet: bool = False,
) -> Path:
    """Write a zip file in which the study runs elsewhere to the same numbers, and return its path.

    `out` is a new file, <name>.zip by default. Without `show_meters` it holds no meters, nor a calibration's
    offsets of single buildings, and so a calibrated study's numbers differ. The rest is as for `run`.
    """
    overrides = {"weather": weather, "library": library, "context": context}
    opened = open_study(study, **overrides)
    path = Path(out or f"{file_name(opened.study.name.lower(), 'study')}.zip").expanduser()
    base = opened.file.resolve().parent if opened.file else study_sources(opened, None).base
    bundle = _gather(opened, base, show_meters)
    name = opened.file.name if opened.file else "study.toml"
    if name in bundle.contents:
        raise InputError(
            f"{opened.source}: one of its inputs is called {name}, as the packed study is. Rename it."
        )
    left_out = _left_out(opened, bundle, show_meters)
    about = [
        f"'{opened.study.name}', packed with urbancarbon {urbancarbon.__version__}.",
        f'Unpack all of it, and with the same version: urbancarbon run "{name}"',
        *left_out,
    ]
    try:
        with tempfile.TemporaryDirectory(prefix="urbancarbon-") as draft:
            if opened.file and all(value is None for value in overrides.values()):
                bundle.contents[name] = _edited_study(opened, base, bundle, show_meters)
            else:
                _write_study(opened, bundle, show_meters, Path(draft, name))
            drafted = {file.name: file for file in Path(draft).iterdir()}
            _write_zip({_NOTE: "\n".join(about) + "\n"} | bundle.contents | drafted, path)
    except FileExistsError:
        raise InputError(f"{path} is there already. Remove it, or give another --out.") from None
    except OSError as error:
        raise disk_error(f"the study to {path}", error, "Give another --out.") from None
    for line in left_out:
        sayer(quiet)(line)
    return path


def _gather(opened: OpenStudy, base: Path, show_meters: bool) -> Bundle:
    study, bundle = opened.study, Bundle(base, show_meters)
    libraries = [path for path in paths_in(study.library) if path.is_dir()]
    for folder in libraries:
        bundle.add_library(folder.resolve())
        bundle.names[folder] = bundle.names[folder.resolve()]
    for takeoff in study.takeoff:
        bundle.add_takeoff(Path(takeoff.folder))
    metered, hashes = study.calibration and study.calibration.metered, bundle.meter_hashes
    if show_meters and isinstance(metered, Path):
        bundle.add_file(metered, meter_files)
    options = study.calibration and study.calibration.model_copy(update={"metered": None})
    umi_files = [path for path in paths_in(study.library) if path not in libraries]
    for path in paths_in(dict(study) | {"takeoff": (), "calibration": options, "library": umi_files}):
        bundle.add_file(path)
    of_meters = meter_files(metered) if isinstance(metered, Path) and not show_meters else []
    for file in () if show_meters else bundle.contents.values():
        if isinstance(file, Path) and (file in of_meters or (hashes and file_sha256(file) in hashes)):
            raise InputError(
                f"{file} holds the meters, and the study needs it for more than those. Move them to a file "
                "of their own, or pack them with --show-meters."
            )
    return bundle


def _left_out(opened: OpenStudy, bundle: Bundle, show_meters: bool) -> list[str]:
    """Say in sentences what the zip file lacks."""
    options, lines = opened.study.calibration, []
    if options and options.metered is not None and not show_meters:
        lines.append("The meters are left out, so `calibrate` needs --metered FILE.")
    if bundle.has_left_out_offsets:
        lines.append(
            "The calibration's offsets of single buildings are left out, since they give the meters away. "
            "Every building then counts as unmetered, so the numbers differ from the original study's."
        )
    return [*lines, "To put them in: urbancarbon pack STUDY --show-meters"] if lines else []


def _edited_study(opened: OpenStudy, base: Path, bundle: Bundle, show_meters: bool) -> str:
    """Return the study file with its comments, its paths as they are in the zip file, and its first year."""
    assert opened.file is not None

    def moved(value: Any) -> Any:
        if not isinstance(value, str) or not value:
            return value
        path = Path(os.path.normpath(base / os.path.expanduser(value.replace("\\", "/"))))  # noqa: PTH111
        is_in_place = path not in bundle.names or bundle.names[path] == value.removeprefix("./")
        return value if is_in_place else as_named(bundle.names[path])

    document = tomlkit.parse(read_text(opened.file))
    _settle(document, opened, moved, show_meters)
    return tomlkit.dumps(document)


def _write_study(opened: OpenStudy, bundle: Bundle, show_meters: bool, path: Path) -> None:
    def moved(value: Any) -> Any:
        return as_named(bundle.names[value]) if isinstance(value, Path) else value

    keys = given_keys(opened.study) | {"name": opened.study.name}
    _settle(keys, opened, moved, show_meters)
    write_study(keys, path, path.parent, f"To run it: urbancarbon run {path.name}")


def _settle(
    keys: MutableMapping[str, Any], opened: OpenStudy, moved: Callable[[Any], Any], show_meters: bool
) -> None:
    """Fix a study's first year, take its meters out unless they are asked for, and change its paths."""
    for key in () if show_meters else _ABOUT_METERS:
        if key in keys.get("calibration", ()):
            del keys["calibration"][key]
    _change_values(keys, moved)
    keys.setdefault("start_year", opened.start_year)


def _change_values(values: Any, change: Callable[[Any], Any]) -> None:
    for key in list(values) if isinstance(values, Mapping) else range(len(values)):
        value = values[key]
        if isinstance(value, Mapping | list):
            _change_values(value, change)
        elif (changed := change(value)) is not value:
            values[key] = changed


def _write_zip(contents: Mapping[str, Path | str], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    archive = zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED, strict_timestamps=False)
    try:
        with archive:
            for name, content in contents.items():
                if isinstance(content, Path):
                    archive.write(content, name)
                else:
                    archive.writestr(name, content)
    except BaseException:
        path.unlink()  # half a zip file would look like a whole one
        raise
