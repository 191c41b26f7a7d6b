"""Choose layers that give a U-value, and write a library's archetypes."""

import functools
import json
from collections.abc import Mapping, Sequence

from urbancarbon.building.design import FILMS_M2K_W
from urbancarbon.library.load import Library, load_library
from urbancarbon.shipped import shipped_folder

Keys = dict[str, object]
MASONRY_UP_TO_U = 1.05  # a solid wall that is worse has no insulation


@functools.cache
def europe() -> Library:
    """The shared constructions and archetypes."""
    return load_library(["europe"])


def bare_u(part: str, *constructions: str) -> float:
    """The U-value of some constructions together, without their insulation."""
    library, resistance = europe(), FILMS_M2K_W[part]
    for layer in (layer for name in constructions for layer in library.constructions[name].layers):
        material = library.materials.get(layer.material or "")
        if material is None:
            resistance += layer.air_gap_m2k_w or 0
        elif layer.thickness_m and not material.insulates:
            resistance += layer.thickness_m / (layer.conductivity_w_mk or material.conductivity_w_mk)
    return 1 / resistance


def first_that_reaches(part: str, u: float, names: Sequence[str], *under: str) -> str:
    """The first construction that is no better than `u` before any insulation; or else the last."""
    return next((name for name in names if bare_u(part, name, *under) >= 0.97 * u), names[-1])


def wall(u: float, insulated: str, cavity: bool = False) -> Keys:
    """Brick as thick as the U-value needs, or the insulated kind."""
    solid = [name for name in europe().constructions if name.startswith(("solid brick", "concrete wall"))]
    names = sorted(solid, key=lambda name: bare_u("wall", name))
    if cavity and u > 1.3:
        names.insert(0, "empty cavity wall")
    return {
        "wall": first_that_reaches("wall", u, [insulated] * (u <= MASONRY_UP_TO_U) + names),
        "wall_u": round(u, 3),
    }


def deck(structure: str) -> str:
    """The construction under a structure's roof."""
    return europe().structures[structure].roof_deck


def roof(u: float, structure: str, pitch_deg: int, is_warm: bool = False) -> Keys:
    """With a lighter deck, if that alone lets it lose as much."""
    kind = "tiled" if pitch_deg else "flat"
    names = [f"{kind} roof"] * (u < 1) + [f"old {kind} roof", f"bare {kind} roof"]
    names[-1:-1] = ["felted tiled roof"] * (kind == "tiled" and u > 3.55)
    if structure in ("concrete", "masonry") and bare_u("roof", names[-1], deck(structure)) < 0.97 * u:
        structure = "concrete, plastered"
    return {
        "structure": structure,
        "roof": first_that_reaches("roof", u, names, deck(structure)),
        "roof_u": round(u, 3),
        "roof_pitch_deg": pitch_deg,
        "loft": "warm" if is_warm else "cold",
    }


def window(u: float, shgc: float, frame: str = "timber") -> Keys:
    """The usual glazing at that U-value."""
    name = (
        f"single, {frame}"
        if u > 3.8
        else f"double, {frame}"
        if u > 2.1
        else "double low-e, pvc"
        if u > 1.25
        else "triple, pvc"
    )
    return {"glazing": name, "window_u": round(u, 3), "shgc": round(shgc, 3)}


def band_name(use: str, first: int | None, last: int | None) -> tuple[str, Keys]:
    """An archetype's name, and its `year_built`."""
    years = f"{first}-{last}" if first and last else f"from {first}" if first else f"to {last}"
    return f"{use} {years}", {end: year for end, year in (("min", first), ("max", last)) if year}


def write_library(name: str, heading: str, header: str, archetypes: Mapping[str, Keys]) -> None:
    """Write `library.toml` and `archetypes.toml`, with a line for each form or zone."""
    folder, lines = shipped_folder("archetypes") / name, [f"# {line}" for line in heading.splitlines()]
    folder.mkdir(parents=True, exist_ok=True)
    for title, keys in archetypes.items():
        lines += ["", f'[archetypes."{title}"]']
        for key, value in keys.items():
            if key in ("forms", "zones") and isinstance(value, dict) and value:
                lines += [f"{key}.{case} = {_inline(inner)}" for case, inner in value.items()]
            else:
                lines.append(f"{key} = {_inline(value)}")
    (folder / "archetypes.toml").write_text("\n".join(lines) + "\n", encoding="utf-8")
    (folder / "library.toml").write_text(f"{lines[0]}\nformat = 1\n{header}", encoding="utf-8")


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{key} = {_inline(inner)}" for key, inner in value.items()) + " }"
            if value
            else "{}"
        )
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)
