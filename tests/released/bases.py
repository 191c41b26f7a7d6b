"""A digest of all that decides the energy of a calibration's buildings."""

import hashlib
import json

THERMAL = ("density_kg_m3", "conductivity_w_mk", "specific_heat_j_kgk")
CONSTRUCTIONS = ("wall", "party_wall", "roof", "floor", "partition")


def write_calibration(folder, header):
    """A calibration of format 1 that moves nothing."""
    (folder / "library.toml").write_text(f"format = 1\ncalibrated = true\n{header}\n")
    (folder / "calibration.toml").write_text("format = 1\n[steps]\n")
    return folder


def digest(library, keys):
    """`keys` are those of an archetype that moved energy in the release."""

    def construction(name):
        found = library.constructions[name]
        return found.solar_absorptance, [
            (
                *(layer.thickness_m, layer.air_gap_m2k_w, layer.conductivity_w_mk),
                *(getattr(library.materials[layer.material], key) for key in THERMAL if layer.material),
            )
            for layer in found.layers
            if layer.kg_m2 is None
        ]

    def value(key, given):
        if key in CONSTRUCTIONS:
            return construction(given)
        if key in ("zones", "forms"):
            cases = {case: values(its_keys) for case, its_keys in given.items()}
            return {case: found for case, found in cases.items() if found}
        if key == "glazing":
            return library.glazings[given].window_u, library.glazings[given].shgc
        if key == "schedules":
            return library.schedules[given].model_dump(exclude={"source", "measured_days"})
        if key == "structure":
            found = library.structures[given]
            return (
                construction(found.floor),
                construction(found.roof_deck),
                found.span_m,
                found.floor_span_exponent,
            )
        return float(given) if isinstance(given, int) else given

    def values(archetype):
        return {key: value(key, given) for key, given in archetype.items() if key in keys}

    def survey(found):
        return {
            " ".join(key): [
                (
                    [sorted(names) for names in row[:4]],
                    row[4:6],
                    [
                        (kind.model_dump(exclude={"source"}, exclude_none=True), share)
                        for _, kind, share in row.shares
                    ],
                )
                for row in rows
            ]
            for key, rows in found.rows.items()
            if key[0] != "foundation"
        }

    surveys = {each.folder.name: each for found in library.surveys.values() for each in found.surveys}
    described = {
        "archetypes": {name: values(each.model_dump()) for name, each in library.archetypes.items()},
        "surveyed": {name: sorted(found.overridden & set(keys)) for name, found in library.surveys.items()},
        "surveys": [survey(found) for found in surveys.values()],
    }
    return hashlib.sha256(json.dumps(described, sort_keys=True).encode()).hexdigest()[:12]
